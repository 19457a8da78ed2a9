"""One side of a FIX session: sequence numbers, heartbeats, gaps and resends."""

import asyncio
from collections import OrderedDict, deque
from datetime import UTC, datetime
from typing import Final, cast

from strikepit.client import wire
from strikepit.client.message import Message, Pairs, wire_text
from strikepit.client.names import Names, printable
from strikepit.errors import DisconnectedError

MAX_UNREAD: Final = 200_000  # past this the client disconnects, rather than exhaust memory
MAX_RESENDABLE: Final = 100_000  # older messages are gap-filled
MAX_HISTORY: Final = 10_000
_ADMINISTRATIVE: Final = ("0", "1", "2", "4", "5", "A")
HEADER: Final = {
    8, 34, 43, 49, 50, 52, 56, 57, 97, 115, 116, 122, 128, 129, 142, 143, 144, 145, 347, 369, 370,
    1128, 1129, 1156,
}  # fmt: skip


class Session:
    """It outlives its connections. All of it runs on one event loop."""

    def __init__(self, begin: str, sender: str, target: str, heartbeat: int, names: Names) -> None:
        self.begin_string, self.sender, self.target = begin, sender, target
        self.heartbeat, self.names = heartbeat, names
        self.next_out = self.next_in = 1
        self.unread: OrderedDict[int, Message] = OrderedDict()  # by order of arrival, from 1
        self.arrivals = 0
        self.history: deque[tuple[str, Message]] = deque(maxlen=MAX_HISTORY)
        self.barriers: set[str] = set()  # TestReqIDs that wait for their Heartbeat
        self.changed = asyncio.Event()
        self.transport: asyncio.Transport | None = None
        self.logged_on = False
        self.leaving = False
        self.logout: Message | None = None
        self.ended = "it has not logged on"
        self._sent: dict[int, Message] = {}
        self._ahead: dict[int, Message] = {}
        self._asked_until = 0
        self._heartbeat_timer: asyncio.TimerHandle | None = None

    def reset(self, number: int = 1) -> None:
        """With a later number, it also takes the exchange's as the next Logon has it."""
        self.next_out, self.next_in = number, int(number == 1)
        self._sent.clear()

    def forget(self) -> None:
        self.history.clear()
        self._sent.clear()

    def attach(self, transport: asyncio.Transport) -> None:
        self.transport, self.logout, self.leaving = transport, None, False
        self._ahead.clear()
        self._asked_until = 0

    def detach(self, why: str) -> None:
        transport, self.transport = self.transport, None
        if transport is not None:
            transport.abort()
            logout_text = self.logout.text if self.logout else ""
            self.ended = (
                f"the exchange logged it out: {printable(logout_text)}" if logout_text else why
            )
        if self._heartbeat_timer is not None:
            self._heartbeat_timer.cancel()
        self.logged_on = False
        self.barriers.clear()
        self.changed.set()

    def disconnected(self) -> DisconnectedError:
        return DisconnectedError(f"{self.sender} is not connected: {self.ended}")

    def write(self, data: bytes) -> None:
        if self.transport is None:
            raise self.disconnected()
        self.transport.write(data)
        if self._heartbeat_timer is not None:
            self._heartbeat_timer.cancel()
        if self.heartbeat > 0:
            self._heartbeat_timer = asyncio.get_running_loop().call_later(
                self.heartbeat, self.send, "0", []
            )

    def send(self, msg_type: str, fields: Pairs) -> Message:
        """A header field that is given replaces ours. A given MsgSeqNum does not advance ours."""
        header: dict[int, object] = {8: self.begin_string, 35: msg_type, 49: self.sender}
        header |= {56: self.target, 34: self.next_out, 52: datetime.now(UTC)}
        given = {tag: value for tag, value in fields if tag in HEADER}
        body = [(tag, value) for tag, value in fields if tag not in HEADER]
        every = [*(header | given).items(), *body]
        texts = ((tag, wire_text(tag, v, self.names)) for tag, v in every if v is not None)
        message = Message(texts, self.names)
        self.write(wire.encode(message))
        self.history.append(("sent", message))
        if 34 not in given:
            if message.type not in _ADMINISTRATIVE:
                self._sent[self.next_out] = message
            self._sent.pop(self.next_out - MAX_RESENDABLE, None)
            self.next_out += 1
        return message

    def receive(self, message: Message | None) -> None:
        if message is None:
            # The next message will reveal the gap, so provoke one.
            self._asked_until = 0
            self._test_again()
            return
        self.history.append(("received", message))
        number = int(message[34])
        self.next_in = self.next_in or number
        self._act_at_once(message)
        if message.type == "4" and message.get(123) != "Y":
            self.next_in = int(message[36])
        elif number >= self.next_in:
            self._ahead[number] = message
        elif message.get(43) != "Y" and message.type != "5":
            text = f"MsgSeqNum too low, expecting {self.next_in} but received {number}"
            self.send("5", [(58, text)])
            self.detach(text)
        self._release()
        if len(self.unread) + len(self._ahead) > MAX_UNREAD:
            self.detach(f"over {MAX_UNREAD} messages were left unread; call drain() now and then")
        self.changed.set()

    def _act_at_once(self, message: Message) -> None:
        """These do not wait behind a gap, or two sides with gaps would wait for ever."""
        if message.type == "A":
            self.logged_on = True
        elif message.type == "1":
            self.send("0", [(112, message.get(112))])
        elif message.type == "2":
            self._resend(int(message[7]), int(message[16]))
        elif message.type == "5":
            self.logout = message
            if self.logged_on and not self.leaving:
                self._keep(message)
                self.leaving = True
                self.send("5", [])

    def _release(self) -> None:
        while self.next_in in self._ahead:
            message = self._ahead.pop(self.next_in)
            self.next_in += 1
            if message.type == "4":
                self.next_in = max(self.next_in, int(message[36]))
                for passed in sorted(number for number in self._ahead if number < self.next_in):
                    self._deliver(self._ahead.pop(passed))
            self._deliver(message)
        if self._ahead and self.next_in > self._asked_until and self.logged_on and not self.leaving:
            self._asked_until = max(self._ahead)
            self.send("2", [(7, self.next_in), (16, 0)])

    def _deliver(self, message: Message) -> None:
        if message.type == "0":
            self.barriers.discard(message.get(112) or "")
        elif message.type not in _ADMINISTRATIVE:
            self._keep(message)

    def _keep(self, message: Message) -> None:
        self.arrivals += 1
        self.unread[self.arrivals] = message

    def _resend(self, first: int, last: int) -> None:
        end = min(last + 1, self.next_out) if last else self.next_out
        for number in [*(number for number in self._sent if first <= number < end), end]:
            if first < number:
                self.send("4", [(34, first), (43, True), (123, True), (36, number)])
            if number < end:
                old = self._sent[number]
                same: Pairs = [(tag, value) for tag, value in old.fields if tag not in (8, 35, 52)]
                self.send(old.type, [*same, (43, True), (122, old.get(52))])
            first = number + 1
        if self.barriers:
            self._test_again()

    def _test_again(self) -> None:
        """A TestRequest or its answer may have been lost, and neither is ever resent."""
        for name in self.barriers or ("garbled",):
            self.send("1", [(112, name)])


class Connection(asyncio.Protocol):
    def __init__(self, session: Session) -> None:
        self._session = session
        self._decoder = wire.Decoder(session.names)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._session.attach(self._transport)

    def data_received(self, data: bytes) -> None:
        try:
            for message in self._decoder.feed(data):
                if self._session.transport is self._transport:
                    self._session.receive(message)
        except (KeyError, ValueError) as error:
            self._session.detach(str(error))

    def connection_lost(self, error: Exception | None) -> None:
        if self._session.transport is self._transport:
            self._session.detach("the exchange closed the connection")
