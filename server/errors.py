"""Why the exchange cannot start or go on, in words for its user."""


class ServeError(Exception):
    """The message names the cause and the mend, so it is shown with no traceback."""
