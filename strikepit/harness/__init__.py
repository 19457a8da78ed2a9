"""Starts and controls an exchange from outside, importing none of its code."""
