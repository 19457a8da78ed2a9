"""The client for plain tests: an `AsyncClient` on a thread, which also keeps the session alive."""

import asyncio
import os
import threading
from collections.abc import Callable, Coroutine
from functools import cache, wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, Unpack

from strikepit.client.conversation import Options
from strikepit.client.message import Message
from strikepit.client.trading import AsyncClient
from strikepit.errors import StrikepitError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@cache
def _loop_of_process(_pid: int) -> asyncio.AbstractEventLoop:
    loop = asyncio.SelectorEventLoop()
    threading.Thread(target=loop.run_forever, name="strikepit-clients", daemon=True).start()
    return loop


def blocking(
    method: Callable[Concatenate[AsyncClient, Arguments], Coroutine[Any, Any, Result]],
) -> Callable[Concatenate["Client", Arguments], Result]:
    @wraps(method)
    def call(client: "Client", /, *args: Arguments.args, **named: Arguments.kwargs) -> Result:
        __tracebackhide__ = True  # pytest then points at the test's own line
        work = method(client._inner, *args, **named)
        future = asyncio.run_coroutine_threadsafe(work, client._loop)
        try:
            return future.result()
        except StrikepitError as error:
            raise error.with_traceback(None) from None
        finally:
            future.cancel()

    return call


class Client:
    """`AsyncClient`'s arguments and methods, with nothing to await. `with` logs it on and off."""

    def __init__(
        self, comp_id: str, host: str = "127.0.0.1", port: int = 9878, **options: Unpack[Options]
    ) -> None:
        self._inner = AsyncClient(comp_id, host, port, **options)
        self._loop = _loop_of_process(os.getpid())

    def __enter__(self) -> Self:
        if not self.connected:
            self.logon()
        return self

    def __exit__(self, *_: object) -> None:
        self.logout()

    @property
    def comp_id(self) -> str:
        return self._inner.comp_id

    @property
    def version(self) -> str:
        return self._inner.version

    @property
    def dialect(self) -> str:
        return self._inner.dialect

    @property
    def connected(self) -> bool:
        return self._inner.connected

    @property
    def history(self) -> list[tuple[str, Message]]:
        return self._inner.history

    logon = blocking(AsyncClient.logon)
    reconnect = blocking(AsyncClient.reconnect)
    logout = blocking(AsyncClient.logout)
    disconnect = blocking(AsyncClient.disconnect)
    send = blocking(AsyncClient.send)
    send_bytes = blocking(AsyncClient.send_bytes)
    sync = blocking(AsyncClient.sync)
    receive = blocking(AsyncClient.receive)
    expect = blocking(AsyncClient.expect)
    expect_nothing = blocking(AsyncClient.expect_nothing)
    drain = blocking(AsyncClient.drain)
    forget = blocking(AsyncClient.forget)
    order = blocking(AsyncClient.order)
    complex_order = blocking(AsyncClient.complex_order)
    cancel = blocking(AsyncClient.cancel)
    replace = blocking(AsyncClient.replace)
    cancel_all = blocking(AsyncClient.cancel_all)
    quote = blocking(AsyncClient.quote)
    start_auction = blocking(AsyncClient.start_auction)
    cross = blocking(AsyncClient.cross)
    respond = blocking(AsyncClient.respond)
    fills = blocking(AsyncClient.fills)
    book = blocking(AsyncClient.book)
    subscribe = blocking(AsyncClient.subscribe)
