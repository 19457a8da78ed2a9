"""What the test client and the exchange's controls raise."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strikepit.client.message import Message


class StrikepitError(Exception):
    pass


class StartError(StrikepitError):
    """The exchange did not start. The text is the exchange's own message."""


class ApiError(StrikepitError):
    """An HTTP call failed. `status` is 0 if nothing answered; `error` is the API's error code."""

    def __init__(self, text: str, status: int = 0, error: str = "") -> None:
        super().__init__(text)
        self.status = status
        self.error = error


class DisconnectedError(StrikepitError, ConnectionError):
    """There is no FIX connection, or it ended before the answer came."""


class RefusedError(StrikepitError):
    """The exchange rejected a message. `reply` is the rejection."""

    def __init__(self, text: str, reply: "Message") -> None:
        super().__init__(text)
        self.reply = reply


class ExpectationError(StrikepitError, AssertionError):
    """A message was not as expected, or did not come."""
