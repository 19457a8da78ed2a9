"""Symbol files: a firm's own list of series, however it was saved."""
