"""The venue file: its schema, its loader and the venues that ship."""
