"""Where an order rests that the away market would otherwise have cancelled, and when it moves."""

from support.audit.ledger import require


def applies(ledger, entry):
    """For an order that reaches the away market."""
    away, side = ledger.away[entry.symbol][-entry.side], entry.side
    rests = not (entry.is_market or entry.immediate or entry.tif == "opening")
    return entry.reprices() != "off" and rests and ledger.on_tick(side, away - side) > 0


def ranked_at(ledger, entry):
    away, side = ledger.away[entry.symbol][-entry.side], entry.side
    return away if entry.reprices() == "slide" else ledger.on_tick(side, away - side)


def reprice(ledger, entry, fired):
    away = ledger.away[entry.symbol][-entry.side]
    entry.furthest = entry.furthest or (away if entry.reprices_once else entry.price)
    entry.price = ranked_at(ledger, entry)
    entry.slid = ledger.on_tick(entry.side, entry.price) == away
    fired[f"repricing: {entry.reprices()}"] += 1
    fired["repricing: a quote"] += entry.is_quote


def must_retreat(ledger, entry):
    away = ledger.away[entry.symbol][-entry.side]
    return entry.slid and away and entry.side * away < entry.side * entry.price


def may_advance(ledger, entry):
    side, away = entry.side, ledger.away[entry.symbol][-entry.side]
    if not entry.furthest or entry.book is None or not ledger.is_open(entry.symbol):
        return False
    if away and side * away <= side * entry.furthest:
        return side * ranked_at(ledger, entry) > side * entry.price
    return entry.slid or entry.price != entry.furthest


def advance(ledger, entry, fired):
    require(may_advance(ledger, entry), "repriced_for_nothing", entry)
    fired["repricing: it moves toward its limit"] += 1
    fired["repricing: no further than it first locked"] += entry.furthest != entry.limit
    entry.price, entry.slid, entry.sweep = entry.furthest, False, False
    entry.furthest = None if entry.price == entry.limit else entry.furthest


def step_back(ledger, entry, is_opening, fired):
    away = ledger.away[entry.symbol][-entry.side]
    is_due = away and entry.accepts(away) and applies(ledger, entry)
    require(
        is_due if is_opening else must_retreat(ledger, entry), "stepped_back_for_nothing", entry
    )
    ledger.unbook(entry)
    if is_opening:
        reprice(ledger, entry, fired)
    else:
        fired["repricing: it ranks where it is displayed"] += 1
        entry.price, entry.slid = ledger.shown_at(entry), False
    ledger.book(entry)


def check_settled(ledger, entry):
    require(not (may_advance(ledger, entry) or must_retreat(ledger, entry)), "not_repriced", entry)
