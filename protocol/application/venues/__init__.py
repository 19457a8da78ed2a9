"""Handlers for the few messages that only one venue has. Its table names them."""
