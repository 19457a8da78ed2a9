"""A short trading day with no sockets, from which the build learns which branches are usual.

`setup.py` runs it before anything is installed, so it imports only the compiled packages.
"""

from collections import Counter
from itertools import count
from random import Random
from typing import Final, get_args

from engine.exchange import Exchange
from engine.market import Market
from engine.model.prices import dollars
from engine.model.rules import ClassRules, MarketRules
from engine.model.terms import Protection
from protocol.application.session import SessionRules
from protocol.application.trading import Trading
from protocol.codec.framing import frame, split

NOW: Final = 1_893_510_000 * 10**9
STAMP: Final = "20300101-15:00:00.000"
STRIKES: Final = range(101, 201)
MAKERS: Final = ["MM1", "MM2", "MM3", "MM4", "MM5"]
# A SenderCompID, and its version, TargetCompID and capacity.
BROKERS: Final = {
    "OLD": ("4.2", "EXCHANGE", "204=1"),
    "NEW": ("4.4", "EXCHANGE", "204=0"),
    "CBOE": ("4.2", "CBOE", "47=F"),
    "MIAX": ("4.2", "MIAX", "204=0"),
    "BX": ("4.2", "NSDQ", "47=C"),
    "ISE": ("4.2", "ISE", "204=1"),
    "NYSE": ("4.2", "ARCO", "204=0"),
    "PHLX": ("4.2", "PHLX", "204=1"),
}


def _symbol(root: str, strike: int) -> str:
    return f"{root}301220C{strike * 1000:08d}"


class Rehearsal:
    """One class has a lone market maker and plain orders. The other has everything at once."""

    def __init__(self) -> None:
        self.answers: Counter[bytes] = Counter()  # by type, and a report's by its ExecType
        self._dice, self._ids = Random(1), count(1)
        self.trading = trading = Trading(Exchange(Market(NOW, MarketRules())))
        expiries, strikes = ["2030-12-20"], [1000 * strike for strike in STRIKES]
        plain = ClassRules("ONE", expiries, strikes, market_makers=MAKERS[:1])
        busy = ClassRules("ALL", expiries, strikes, market_makers=MAKERS, lmm=MAKERS[0])
        busy.algorithm, busy.protections = "pro_rata", list(get_args(Protection))
        trading.exchange.configure(MarketRules(), [plain, busy])
        named = {b"COPY": SessionRules("COPY", drop_copy=True, copies=["NEW"])}
        trading.sessions.configure(b"EXCHANGE", named, SessionRules())
        trading.tick(NOW, NOW, NOW)
        names = [*MAKERS, *BROKERS, "FEED", "COPY"]
        self._peers = {name: (trading.connect(name), count(1)) for name in names}
        for name in names:
            self._send(name, ["A|98=0|108=0"])

    def _send(self, name: str, requests: list[str]) -> None:
        """Each is a MsgType and its fields."""
        (connection, numbers), data = self._peers[name], b""
        version, target, _ = BROKERS.get(name, BROKERS["NEW"])
        for request in requests:
            msg_type, _, fields = request.partition("|")
            text = f"35={msg_type}|49={name}|56={target}|34={next(numbers)}|52={STAMP}|{fields}|"
            data += frame(f"FIX.{version}".encode(), text.replace("|", "\x01").encode())
        while connection.receive(data) or self.trading.has_work():
            data = b""
            self.trading.step_next()
        self.trading.seal(1)
        for peer, _ in self._peers.values():
            while not peer.outbox.is_empty():
                self._count(peer.outbox.pull(lambda position: b""))

    def _count(self, answers: bytes) -> None:
        for answer in split(answers):
            tag = b"\x01150=" if b"\x01150=" in answer else b"\x0135="
            self.answers[tag[1:] + answer.partition(tag)[2].partition(b"\x01")[0]] += 1

    def _mass_quote(self, root: str, fair: int) -> str:
        entries = []
        for strike in STRIKES:
            below, above, bids, offers = 40, 40, 10, 10
            if root == "ALL":
                below, above = self._dice.choices((4, 5, 6), k=2)
                bids, offers = self._dice.choices((10, 25, 50, 100), k=2)
            prices = f"132={dollars(fair - below)}|133={dollars(fair + above)}"
            series = f"299={strike}|55={_symbol(root, strike)}"
            entries.append(f"{series}|{prices}|134={bids}|135={offers}")
        quote_set = f"296=1|302=1|311={root}|304={len(entries)}|295={len(entries)}"
        return "|".join([f"i|117={next(self._ids)}", quote_set, *entries])

    def _terms(self, name: str, side: int, price: int) -> str:
        size, capacity = self._dice.randint(1, 20), BROKERS[name][2]
        return f"54={side}|38={size}|40=2|44={dollars(price)}|59=0|{capacity}|60={STAMP}"

    def _orders(self, name: str, root: str, fair: int, total: int) -> list[str]:
        """About half trade. Those that are far away are replaced, and then cancelled."""
        dice, requests = self._dice, []
        for _ in range(total):
            strike, side, ref = dice.choice(STRIKES), dice.randint(1, 2), next(self._ids)
            series = f"55={_symbol(root, strike)}"
            if root == "ONE":
                series = "55=ONE|167=OPT|200=203012|205=20|201=1|202=101|77=O"
            is_far = dice.random() < 0.1
            through = dice.randint(-30, -20) if is_far else dice.randint(-8, 6)
            price = fair + (through if side == 1 else -through)
            requests.append(f"D|11={ref}|21=1|{series}|{self._terms(name, side, price)}")
            if is_far:
                new, terms = next(self._ids), self._terms(name, side, price)
                requests.append(f"G|11={new}|41={ref}|21=1|{series}|{terms}")
                requests.append(f"F|11={next(self._ids)}|41={new}|{series}|54={side}|60={STAMP}")
        return requests

    def _spread(self) -> str:
        strike = self._dice.choice(STRIKES[:-5])
        low, high = _symbol("ALL", strike), _symbol("ALL", strike + self._dice.randint(1, 5))
        terms = self._terms("NEW", 1, self._dice.randint(0, 6))
        legs = f"555=2|600={low}|623=1|624=1|600={high}|623=1|624=2"
        return f"AB|11={next(self._ids)}|55=ALL|{terms}|{legs}"

    def _stop(self) -> str:
        series = _symbol("ALL", self._dice.choice(STRIKES))
        return f"D|11={next(self._ids)}|55={series}|54=2|38=5|40=3|99=1.00|60={STAMP}"

    def play(self, rounds: int) -> None:
        self._send("FEED", ["V|262=1|263=1|264=0|265=1|267=3|269=0|269=1|269=2|146=1|55=ALL"])
        for turn in range(rounds):
            fair = 200 + turn % 2
            for maker in MAKERS:
                self._send(maker, [self._mass_quote("ALL", fair)])
            self._send(MAKERS[0], [self._mass_quote("ONE", fair + n % 2) for n in range(6)])
            for name in BROKERS:
                self._send(name, self._orders(name, "ONE", fair, 200 if name == "OLD" else 30))
            self._send("NEW", self._orders("NEW", "ALL", fair, 10))
            if turn < 25:
                self._send("NEW", [self._spread(), self._stop()])


if __name__ == "__main__":
    Rehearsal().play(100)
