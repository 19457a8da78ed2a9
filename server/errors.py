"""Why the exchange cannot start or go on, in words for its user."""


class ServeError(Exception):
    """The message names the cause and the fix, so it is shown with no traceback."""
