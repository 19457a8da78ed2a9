"""Subscriptions, book views, reference data and announcements. None outlives its connection."""
