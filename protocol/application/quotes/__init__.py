"""Quotes, mass quotes, quote cancels and requests for quote."""
