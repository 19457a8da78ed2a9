"""Continuous trading: an order meets the simple book."""
