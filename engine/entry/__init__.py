"""Orders and quotes on their way to a mechanism, and what follows each command."""
