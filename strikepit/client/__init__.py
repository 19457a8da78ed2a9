"""A FIX client for tests. It imports nothing of the exchange, whose names a user may have too."""
