"""The slow, obvious book: sort everything at a price, and divide it as the rules are written."""

from support.audit.ledger import BUY


def in_time(size, claims):
    got = []
    for entry in claims:
        got.append(min(size, entry.shown))
        size -= got[-1]
    return got


def pro_rata(size, claims):
    pool = sum([entry.shown for entry in claims])
    size = min(size, pool)
    got = [size * entry.shown // pool for entry in claims]
    for index in range(size - sum(got)):
        got[index] += 1
    return got


def _shares(claims, got, rule):
    return [(entry, size, rule) for entry, size in zip(claims, got, strict=True) if size]


def _total(shares):
    return sum([share[1] for share in shares])


def by_algorithm(size, claims, algorithm):
    if algorithm == "price_time":
        return _shares(claims, in_time(size, claims), algorithm)
    makers = [entry for entry in claims if entry.capacity == "market_maker"]
    others = [entry for entry in claims if entry.capacity != "market_maker"]
    shares = _shares(makers, pro_rata(size, makers), algorithm)
    return shares + _shares(others, pro_rata(size - _total(shares), others), algorithm)


def entitlement(size, claims, algorithm, lmm, small):
    makers = [entry for entry in claims if entry.capacity == "market_maker"]
    own = [entry for entry in makers if entry.firm == lmm]
    if small:
        return own, _shares(own, in_time(size, own), "lmm_small_order")
    rivals = len({entry.firm for entry in makers} - {lmm})
    percent = {0: 50, 1: 50, 2: 40}.get(rivals, 30)
    unaided = _total([share for share in by_algorithm(size, claims, algorithm) if share[0] in own])
    due = max(unaided, int(size * percent / 100 + 0.5), min(size, 1))
    return own, _shares(own, in_time(due, own), "lmm_entitlement")


def allocate(level, size, algorithm, lmm, small, all_or_none):
    """(entry, contracts, rule) for `size` at one price. `level` is in the order of booking."""
    displayed = sorted([entry for entry in level if entry.shown], key=lambda entry: entry.turn)
    customers = [entry for entry in displayed if entry.customer]
    rest = [entry for entry in displayed if not entry.customer]
    shares = _shares(customers, in_time(size, customers), "customer_priority")
    if lmm:
        own, entitled = entitlement(size - _total(shares), rest, algorithm, lmm, small)
        shares += entitled
        rest = [entry for entry in rest if entry not in own]
    shares += by_algorithm(size - _total(shares), rest, algorithm)
    size -= _total(shares)
    for entry in level:
        hidden = min(size, entry.leaves - entry.shown)
        if hidden and (not entry.all_or_none or (all_or_none and hidden == entry.leaves)):
            shares.append((entry, hidden, "hidden_size"))
            size -= hidden
    return shares


def fillable(ledger, entry, facing):
    """How much of an order the booked orders within its reach would fill."""
    side, left = entry.side, entry.leaves
    own = ledger.top(entry.symbol, side, entry)
    for price in sorted({e.price for e in facing}, reverse=side != BUY):
        level = [e for e in facing if e.price == price]
        inside = not own or side * price >= side * own[0].price
        left -= _total(allocate(level, left, "price_time", "", False, inside))
    return entry.leaves - left


def depth(ledger, symbol, side):
    """Displayed (price, size), best first."""
    sizes = {}
    for entry in ledger.books[symbol][side]:
        if entry.shown:
            price = ledger.on_tick(side, entry.price)
            sizes[price] = sizes.get(price, 0) + entry.shown
    for leg_order in ledger.leg_orders[symbol][side]:
        if leg_order.displayed:
            sizes[leg_order.price] = sizes.get(leg_order.price, 0) + leg_order.size
    sizes.pop(0, None)
    return sorted(sizes.items(), reverse=side == BUY)


def opening_volume(ledger, symbol):
    """The most that could trade at one price within the away market."""
    _, bids, offers = ledger.books[symbol]
    _, low, high = ledger.away[symbol]
    limits = {entry.price for entry in bids + offers if entry.shown}
    limits |= {ledger.on_tick(-1, low), ledger.on_tick(1, high)}
    volumes = [
        min(
            sum([e.leaves for e in side if e.accepts(price) and not e.all_or_none])
            for side in (bids, offers)
        )
        for price in limits
        if max(1, low) <= price <= (high or price)
    ]
    return max(volumes, default=0)
