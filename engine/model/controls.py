"""What can keep a firm from trading: the kill switch, lockouts and market maker risk."""

from collections import deque
from typing import Final, final

from engine.model.rules import RiskLimits
from engine.model.terms import MS, RefusalError

EVERY_CLASS: Final = ""
MAX_LOCKOUTS: Final = 1_000  # of one firm; any more are for all of its MPIDs
PERCENT: Final = 1_000_000_000  # parts of one percent, so that three thirds still make a whole


@final
class Window:
    """The recent fills of a firm's quotes in one class, under one set of limits."""

    def __init__(self, limits: RiskLimits) -> None:
        self.limits = limits
        self.fills: deque[tuple[int, int, int]] = deque()  # when, contracts, the size quoted
        self.contracts = 0
        self.parts = 0

    def count(self, now: int, size: int, quoted: int) -> None:
        self.fills.append((now, size, quoted))
        self.contracts += size
        self.parts += _parts(size, quoted)
        while self.fills[0][0] <= now - self.limits.window_ms * MS:
            _, size, quoted = self.fills.popleft()
            self.contracts -= size
            self.parts -= _parts(size, quoted)

    def breach(self) -> tuple[str, int, int]:
        """The first limit that is reached: its name, the count and the limit. Else no name."""
        limits = self.limits
        for name, count, limit in (
            ("contracts", self.contracts, limits.contracts),
            ("trades", len(self.fills), limits.trades),
            ("percent", self.parts // PERCENT, limits.percent),
        ):
            if 0 < limit <= count:
                return name, count, limit
        return "", 0, 0


def _parts(size: int, quoted: int) -> int:
    return -(-size * 100 * PERCENT // quoted)


def lockout(root: str, mpid: bytes) -> str:
    """A root or `EVERY_CLASS`; or, for one MPID, as `XYZ/AAAA` or `*/AAAA`."""
    return f"{root or '*'}/{mpid.decode('latin-1')}" if mpid else root


def root_of(written: str) -> str:
    return written.partition("/")[0].strip("*")


def is_for(written: str, mpid: bytes) -> bool:
    """An order with no MPID has its session's, which could be any."""
    return not mpid or written.partition("/")[2] in ("", mpid.decode("latin-1"))


@final
class Controls:
    """Only a firm that has any is given these."""

    def __init__(self, firm: str) -> None:
        self.firm = firm
        self.killed = False
        self.killed_mpids: list[bytes] = []  # whose orders alone are stopped
        self.lockouts: list[str] = []  # each as `lockout` writes it
        self.limits: list[RiskLimits] = []  # of each of its sessions that has some
        self.windows: dict[str, list[Window]] = {}  # by root
        self.tripped: dict[str, str] = {}  # by root: which limit it reached

    def windows_in(self, root: str) -> list[Window]:
        if root not in self.windows:
            self.windows[root] = [Window(limits) for limits in self.limits]
        return self.windows[root]

    def _require_not_locked_out(self, root: str, mpid: bytes) -> None:
        roots = [root_of(one) for one in self.lockouts if is_for(one, mpid)]
        if root in roots or EVERY_CLASS in roots:
            what = "every class" if EVERY_CLASS in roots else root
            raise RefusalError(
                "locked_out", f"firm {self.firm} has locked itself out of {what}; reset its risk"
            )

    def require_alive(self, mpid: bytes) -> None:
        if self.killed:
            raise RefusalError(
                "kill_switch", f"the kill switch is on for firm {self.firm}; an operator lifts it"
            )
        if mpid in self.killed_mpids:
            name = mpid.decode("latin-1") or self.firm
            raise RefusalError(
                "kill_switch", f"the kill switch is on for {name}; an operator lifts it"
            )

    def require_free(self, root: str, quoting: bool, mpid: bytes) -> None:
        self.require_alive(mpid)
        if self.lockouts:
            self._require_not_locked_out(root, mpid)
        if quoting and self.tripped and root in self.tripped:
            raise RefusalError("risk", f"{self.tripped[root]}; reset the class to quote again")
