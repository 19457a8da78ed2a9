"""`strikepit replay`: plays the client's side of a FIX log, and compares the answers."""
