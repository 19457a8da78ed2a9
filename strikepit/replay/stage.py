"""Does a replay's moves on an exchange, and writes each as a scenario's step."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Final, NamedTuple

from strikepit.client import dialects, pasted
from strikepit.client.blocking import Client
from strikepit.client.message import Message
from strikepit.errors import ApiError
from strikepit.harness.remote import RemoteExchange

_UNWRITABLE: Final = re.compile("[\x00\x01\n\r\ufffd]")


class Held(NamedTuple):
    """One of our ids, and the scenario's variable that holds it."""

    value: str
    variable: str


Field = tuple[int, str | Held]


class Stage:
    def __init__(self, exchange: RemoteExchange) -> None:
        self.exchange = exchange
        self.steps: list[str] = []
        self.clients: dict[str, Client] = {}
        self._names: dict[str, str] = {}  # a scenario's session is one word
        self._counts: defaultdict[str, int] = defaultdict(int)

    def log_on(self, session: str, begin_string: str, target: str | None) -> None:
        is_a_word = re.fullmatch(r"[\w.:@-]{1,64}", session, re.ASCII)
        name = self._names[session] = session if is_a_word else f"CLIENT{len(self.clients) + 1}"
        version: Any = dialects.version_of(begin_string)
        self.clients[session] = self.exchange.client(name, version, target=target)
        self.steps.append(f"{name} logon {version}" + (f" target={target}" if target else ""))

    def send(self, session: str, msg_type: str, fields: Sequence[Field]) -> list[Message]:
        """Returns all that the session has been sent by the time that this is handled."""
        client = self.clients[session]
        self.steps.append(f"{self._names[session]} send {msg_type} {_written(fields)}")
        client.send(msg_type, [(tag, _bytes(value)) for tag, value in fields])
        answers = client.drain()
        if not client.connected:  # the Logout that says why is among them
            client.reconnect()
        return answers

    def expect(self, session: str, msg_type: str, fields: Sequence[Field], *more: str) -> None:
        """Only writes the step. `more` are terms that are written already."""
        self.steps.append(f"{self._names[session]} expect {msg_type} {_written(fields, more)}")

    def hold(self, value: str, kind: str) -> Held:
        self._counts[kind] += 1
        return Held(value, f"{kind}{self._counts[kind]}")

    def advance(self, ms: int) -> None:
        self.exchange.advance(ms)
        self.steps.append(f"advance {ms} ms")

    def set_state(self, state: str) -> None:
        self.api("PUT", "/api/state", {"state": state})

    def api(self, method: str, path: str, body: object, of: Held | None = None) -> bool:
        """`of` ends the path. What the exchange refuses is not done, and is no step."""
        try:
            self.exchange.api(method, path + (of.value if of else ""), body)
        except ApiError as error:
            if not error.status:
                raise
            return False
        self.steps.append(
            f"api {method} {path}{f'${of.variable}' if of else ''} {json.dumps(body)}"
        )
        return True

    def trade_of(self, fill: Message) -> Held | None:
        """The latest that is like one of our fills."""
        side = "buyer" if fill.get(54) == "1" else "seller"
        wanted = fill.last_qty, fill.last_px, fill[56]
        for at, trade in enumerate(self.exchange.api("GET", "/api/trades")):
            if (trade["size"], Decimal(trade["price"]), trade[side]) == wanted:
                held = self.hold(str(trade["id"]), "TRADE")
                self.steps += ["api GET /api/trades", f"api expect {at}.id->{held.variable}"]
                return held
        return None


def _bytes(value: str | Held) -> bytes:
    """As bytes, it is not taken for the name of a value."""
    return (value.value if isinstance(value, Held) else value).encode()


def _written(fields: Sequence[Field], more: Sequence[str] = ()) -> str:
    terms = [
        f"{tag}=${value.variable}"
        if isinstance(value, Held)
        else f"{tag}={_UNWRITABLE.sub('?', value).replace('$', '$$')}"
        for tag, value in fields
    ]
    mark = "\x01" if any(pasted.separator(f"x{term}") for term in terms) else "|"
    return "".join(term + mark for term in [*terms, *more])
