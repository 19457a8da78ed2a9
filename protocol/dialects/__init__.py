"""One table for each FIX version and each venue."""
