"""A FIX client for tests. It imports none of the exchange's packages, whose names could clash."""
