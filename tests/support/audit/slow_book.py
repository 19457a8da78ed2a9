"""The slow, obvious book: sort everything at a price, and divide it as the rules are written."""

from support.audit.ledger import BUY, better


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


def total(shares):
    return sum([share[1] for share in shares])


def by_algorithm(size, claims, algorithm):
    if algorithm == "price_time":
        return _shares(claims, in_time(size, claims), algorithm)
    makers = [entry for entry in claims if entry.capacity == "market_maker"]
    others = [entry for entry in claims if entry.capacity != "market_maker"]
    shares = _shares(makers, pro_rata(size, makers), algorithm)
    return shares + _shares(others, pro_rata(size - total(shares), others), algorithm)


def entitlement(size, claims, algorithm, lmm, small, kind):
    makers = [entry for entry in claims if entry.capacity == "market_maker"]
    own = [entry for entry in makers if entry.firm == lmm]
    if small:
        return own, _shares(own, in_time(size, own), f"{kind}_small_order")
    rivals = len({entry.firm for entry in makers} - {lmm})
    percent = {0: 50, 1: 50, 2: 40}.get(rivals, 30)
    if kind == "directed":
        percent = 60 if rivals < 2 else 40
    unaided = total([share for share in by_algorithm(size, claims, algorithm) if share[0] in own])
    due = max(unaided, int(size * percent / 100 + 0.5), min(size, 1))
    return own, _shares(own, in_time(due, own), f"{kind}_entitlement")


def _displayed(level):
    return sorted([entry for entry in level if entry.shown], key=lambda entry: entry.turn)


def customers(level, size):
    claims = [entry for entry in _displayed(level) if entry.customer]
    return _shares(claims, in_time(size, claims), "customer_priority")


def after_customers(level, size, algorithm, all_or_none, lmm="", small=False, kind="lmm"):
    rest = [entry for entry in _displayed(level) if not entry.customer]
    shares = []
    if lmm and not any(e.customer and e.display and e.leaves > e.shown for e in level):
        own, shares = entitlement(size, rest, algorithm, lmm, small, kind)
        rest = [entry for entry in rest if entry not in own]
    shares += by_algorithm(size - total(shares), rest, algorithm)
    size -= total(shares)
    for entry in level:
        hidden = min(size, entry.leaves - entry.shown)
        if hidden and (not entry.all_or_none or (all_or_none and hidden == entry.leaves)):
            shares.append((entry, hidden, "hidden_size"))
            size -= hidden
    return shares


def allocate(level, size, algorithm, all_or_none, *entitled):
    """(entry, contracts, rule) for `size` at one price. `level` is in the order of booking."""
    shares = customers(level, size)
    return shares + after_customers(level, size - total(shares), algorithm, all_or_none, *entitled)


def levels(ledger, taker, ours):
    """(price, orders) that an order may take, in turn. `ours` is the best price on its own side.

    An all-or-none order never trades through that. Booked through the away market, it trades at
    the away price, after all else there.
    """
    side, symbol = taker.side, taker.symbol
    reach, away = side * ledger.reach(taker), ledger.away[symbol][side]
    found = {}
    for entry in ledger.books[symbol][-side]:
        if side * entry.price > reach or entry.arriving:
            continue
        held = entry.all_or_none and away and side * entry.price < side * away
        price = away if held else entry.price if entry.all_or_none else ledger.trading_price(entry)
        if side * price <= reach and not (
            entry.all_or_none and ours and side * price < side * ours
        ):
            found.setdefault((side * price, bool(held), side * entry.price), []).append(entry)
    return [(side * key[0], found[key]) for key in sorted(found)]


def own_best(ledger, taker):
    """A leg order counts though it is not yet displayed, as when a quote ahead of it has gone."""
    top, legs = ledger.top(taker.symbol, taker.side), ledger.leg_orders[taker.symbol][taker.side]
    return better(taker.side, top[0].price if top else 0, legs[0].price if legs else 0)


def fillable(ledger, taker, is_prevented=True):
    """How much of an order the booked orders within its reach would fill.

    Its own firm's do not count, if self-trade prevention would cancel them and not it.
    """
    side = taker.side
    if not any([side * e.price <= side * taker.price for e in ledger.books[taker.symbol][-side]]):
        return 0

    def plan(without):
        shares = []
        for _, level in levels(ledger, taker, own_best(ledger, taker)):
            level = [entry for entry in level if entry not in without]
            shares += allocate(level, taker.leaves - total(shares), ledger.rules.algorithm, True)
        return shares

    size = total(plan(()))
    if not is_prevented:
        return size
    shares, is_stopped = after_prevention(taker, plan)
    return size if is_stopped else min(size, total(shares))


def after_prevention(taker, plan):
    """The shares that self-trade prevention leaves of a plan, and whether it stops the taker.

    `plan` is given the orders to leave out.
    """
    without, leaves = [], taker.leaves
    while True:
        shares, losers, is_stopped, traded = plan(without), [], False, 0
        for index, (maker, size, *_) in enumerate(shares):
            if maker in losers:
                continue
            asker, lost = taker.prevented(maker, taker.leaves - traded)
            if taker in lost:
                shares, is_stopped = shares[:index], True
                break
            if lost and asker.prevention() == "decrement" and not taker.is_spared_by(asker):
                taker.leaves -= maker.leaves
            traded += 0 if lost else size
            losers += lost
        if set(losers) <= set(without):
            taker.leaves = leaves
            return shares, is_stopped
        without += losers


def may_be_prevented(ledger, package):
    """Whether a complex order has an order of its own in a leg, which it must not meet."""
    facing = [e for symbol, side in package.sides().items() for e in ledger.books[symbol][-side]]
    return any(package.prevented(entry)[0] for entry in facing)


def depth(ledger, symbol, side):
    """Displayed (price, size), best first."""
    sizes = {}
    for entry in ledger.books[symbol][side]:
        if entry.shown:
            price = ledger.shown_at(entry)
            sizes[price] = sizes.get(price, 0) + entry.shown
    for leg_order in ledger.leg_orders[symbol][side]:
        if leg_order.displayed:
            sizes[leg_order.price] = sizes.get(leg_order.price, 0) + leg_order.size
    sizes.pop(0, None)
    return sorted(sizes.items(), reverse=side == BUY)
