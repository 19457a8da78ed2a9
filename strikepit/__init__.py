"""A US options exchange to test FIX clients against.

These names load when first used, so that the command line and pytest start quickly.
PYTEST_DONT_REWRITE: there are no assertions here, and it may be imported before pytest starts.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strikepit.client.blocking import Client
    from strikepit.client.message import Message
    from strikepit.client.trading import AsyncClient
    from strikepit.errors import (
        ApiError,
        DisconnectedError,
        ExpectationError,
        RefusedError,
        StartError,
        StrikepitError,
    )
    from strikepit.harness.exchange import Exchange
    from strikepit.harness.remote import RemoteExchange
    from strikepit.harness.watch import Watch

__all__ = [
    "ApiError",
    "AsyncClient",
    "Client",
    "DisconnectedError",
    "Exchange",
    "ExpectationError",
    "Message",
    "RefusedError",
    "RemoteExchange",
    "StartError",
    "StrikepitError",
    "Watch",
]
_HOMES = {
    "AsyncClient": "client.trading",
    "Client": "client.blocking",
    "Exchange": "harness.exchange",
    "Message": "client.message",
    "RemoteExchange": "harness.remote",
    "Watch": "harness.watch",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'strikepit' has no attribute {name!r}")
    return getattr(import_module(f"strikepit.{_HOMES.get(name, 'errors')}"), name)


def __dir__() -> list[str]:
    return __all__
