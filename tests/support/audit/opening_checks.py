"""Works out each opening cross by trying every price, and holds the trades to it."""

from support.audit.ledger import BUY, SELL, require


def best_crosses(ledger, symbol):
    """The volume, and the prices that trade it with least imbalance, nearest the midpoint."""
    bids, offers = ([e for e in side if not e.all_or_none] for side in ledger.books[symbol][1:])
    _, low, high = ledger.away[symbol]
    limits = {entry.price for entry in bids + offers if entry.shown}
    known = (limits | {low, high}) - {0}
    if not (bids and offers and known):
        return 0, []
    # Our own prices are not firm yet, so a whole away market speaks for the NBBO.
    nbbo = [low, high] if low and high else [ledger.national(symbol, s) for s in (BUY, SELL)]
    twice_middle = sum(nbbo) if all(nbbo) else 2 * max(nbbo)
    found = {}
    for price in range(max(1, low, min(known) - 10), (high or max(known) + 10) + 1):
        if price in limits or ledger.on_tick(BUY, price) == price:
            bought = sum([entry.leaves for entry in bids if entry.price >= price])
            sold = sum([entry.leaves for entry in offers if entry.price <= price])
            rank = -min(bought, sold), abs(bought - sold), abs(2 * price - twice_middle)
            found.setdefault(rank, []).append(price)
    best = min(found, default=(0,))
    return -best[0], found.get(best, [])


class OpeningChecks:
    def __init__(self, ledger, fired):
        self.ledger = ledger
        self.fired = fired
        self.due = {}  # by symbol: the volume still to trade, and the prices allowed

    def class_changed(self):
        ledger = self.ledger
        symbols = [key for key in ledger.books if isinstance(key, str)]
        ledger.unopened = set(symbols) if ledger.state == "open" else set()
        for symbol in symbols:
            self.open_if_ready(symbol)
        self.fired["opening: waits for a market"] += len(ledger.unopened)

    def open_if_ready(self, symbol):
        """Returns whether it opens now."""
        ledger = self.ledger
        if symbol not in ledger.unopened or self._awaits_market(symbol):
            return False
        ledger.unopened.remove(symbol)
        ledger.dirty.add(symbol)
        self.due[symbol] = best_crosses(ledger, symbol)
        return True

    def _awaits_market(self, symbol):
        ledger = self.ledger
        if "opening" not in ledger.rules.protections or any(ledger.away[symbol]):
            return False
        for (_, quoted), sides in ledger.quotes.items():
            if quoted == symbol and len([entry for entry in sides if entry.leaves]) == 2:
                return False
        bids, offers = ([e for e in side if not e.all_or_none] for side in ledger.books[symbol][1:])
        return any(bid.price >= offer.price for bid in bids for offer in offers)

    def trade(self, trade):
        symbol = trade.series.symbol
        volume, prices = self.due.get(symbol, (0, []))
        require(trade.price in prices, "opening_price", symbol, trade.price, "is not in", prices)
        self.due[symbol] = volume - trade.size, [trade.price]

    def end_command(self):
        if self.due:
            require(not any(volume for volume, _ in self.due.values()), "opening_volume", self.due)
            self.due = {}
