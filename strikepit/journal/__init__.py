"""Reads a data folder for `strikepit journal`. Nothing here writes to it, or locks it."""
