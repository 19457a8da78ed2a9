"""The HTTP port: health, metrics, the operator's API and the console."""
