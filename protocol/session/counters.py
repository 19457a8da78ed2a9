"""Messages counted, as plain integers for Prometheus to read at scrape time."""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from protocol.codec.formats import SOH

_TYPES: Final = 128 * 128  # nearly every message type is one or two ASCII characters


@final
class MessageCounters:
    def __init__(self) -> None:
        self._received = vec[i64]([0] * _TYPES)
        self._sent = vec[i64]([0] * _TYPES)
        self._longer: dict[tuple[bool, bytes], int] = {}
        self.resent = 0
        self.rejects: dict[int, int] = {}

    def count_received(self, msg_type: bytes) -> None:
        """Only for a type in the dialect's table."""
        if len(msg_type) > 2:
            self._count_longer(False, msg_type)
            return
        code: i64 = msg_type[0]
        if len(msg_type) > 1:
            code += 128 * msg_type[1]
        self._received[code] += 1

    def count_sent(self, body: bytes, count: i64 = 1) -> None:
        """`body` starts with its MsgType field."""
        code: i64 = body[3]
        if body[4] != SOH:
            if body[5] != SOH:
                self._count_longer(True, body[3:].partition(b"\x01")[0])
                return
            code += 128 * body[4]
        self._sent[code] += count

    def _count_longer(self, sent: bool, msg_type: bytes) -> None:
        self._longer[sent, msg_type] = self._longer.get((sent, msg_type), 0) + 1

    def messages(self, sent: bool) -> dict[str, int]:
        counts = self._sent if sent else self._received
        found = {key[1].decode(): count for key, count in self._longer.items() if key[0] == sent}
        for code in range(_TYPES):
            if counts[code]:
                found[(chr(code % 128) + chr(code // 128)).rstrip("\0")] = int(counts[code])
        return found
