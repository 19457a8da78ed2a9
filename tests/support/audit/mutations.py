"""Takes each promise out of a copy of the engine in turn, and requires the auditor to object.

make audit ARGS=--mutations
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).parents[3]
COMMANDS = 400_000  # that each may take to be caught

# The promise, what is taken out, the file in `engine`, its text, and the text in place of that.
MUTATIONS = [
    (1, "the market is reevaluated between steps", "clock.py",
     "            self.advance(self.time)\n",
     "            self.advance(self.time)\n"
     "        else:\n            list(self.members[0].reevaluate())\n"),
    (1, "time moves between steps", "clock.py",
     "        if self.commands:\n            return\n",
     "        if self.commands:\n            self._show(self.time)\n            return\n"),
    (1, "a timer fires at the end of a jump", "clock.py",
     "self._show(when)", "self._show(until)"),
    (2, "a session's setting counts only on arrival", "continuous/self_trade.py",
     "order.owner.self_trade if asked == \"off\" else",
     "order.owner.self_trade if asked == \"off\" and not order.auction else"),
    (2, "prevention does not reach the legs", "continuous/legging.py",
     "enumerate(prices or [])", "enumerate([])"),
    (2, "an order that falls short cancels others", "continuous/self_trade.py",
     "            self.put_back()\n", ""),
    (3, "a booked post-only order takes", "continuous/execution.py",
     "if order.instructions.post_only:", "if False:"),
    (3, "a leg order stands for a post-only order", "continuous/legging.py",
     "if level.limited:", "if False:"),
    (4, "the entitlement goes by our best price now", "continuous/matching.py",
     "== order.best_on_receipt", "== order.series.best(-order.side)"),
    (4, "a complex order is received again after its auction", "complex_orders/complex_auction.py",
     "if order.level is not None:", "if True:"),
    (4, "an LMM that comes during an auction is entitled", "auctions/lifecycle.py",
     "option_class.lmm) else 0", "option_class.lmm) else price"),
    (5, "the opening has no collar", "trading_day/opening.py",
     "low, high = _protect(market, series)", "_protect(market, series)"),
    (5, "risk waits for the last series to open", "trading_day/opening.py",
     "    risk_limits.check(market)\n", ""),
    (5, "a complex order drills through", "continuous/protections.py",
     "(furthest if ticks < 0 else", "(side * order.price if ticks < 0 else"),
    (5, "a complex order drills through at the opening", "trading_day/opening.py",
     "if order.leaves and reach != order.price:", "if False:"),
    (5, "a leg order bids a put's strike", "complex_orders/leg_orders.py",
     " and _may_pay(leg_order)", ""),
    (5, "a leg pays a put's strike", "complex_orders/complex_matching.py",
     " or not leg_market.may_pay(level.price)", ""),
    (6, "a cross passes a waiting customer", "auctions/crosses.py",
     "    quotation.require_no_waiting_customer(agency.price)\n", ""),
    (6, "a floor trade passes a waiting customer", "auctions/floor.py",
     "        self.quotation.require_no_waiting_customer(price)\n", ""),
    (6, "a solicitation passes a waiting customer", "auctions/solicitation.py",
     "return waiting and", "return '' and"),
    (7, "an exposed order does not go back to the book", "auctions/exposure.py",
     "            matching.match(market, order, self.reach)\n", ""),
    (7, "a repriced order does not follow a routed fill", "continuous/remainder.py",
     "        market.away_moved(series)\n", "        market.review_leg_orders(series)\n"),
    (8, "a package's bust leaves a leg", "entry/corrections.py",
     "for leg_trade in trades:", "for leg_trade in trades[1:]:"),
    (8, "a bust leaves split-price priority", "entry/corrections.py",
     "if trade.auction_id in market.auctions:", "if False:"),
    (8, "an order is reinstated after its end", "entry/corrections.py",
     "elif trade.maker_outlived:", "elif False:"),
    (9, "a halted class takes a bid in the crowd", "auctions/lifecycle.py",
     "    auction.order.series.require_state(False)\n    check_new", "    check_new"),
    (9, "a refused order is accepted first", "entry/order_entry.py",
     "    check_terms(market, order, True)\n    market.accept(order)\n",
     "    market.accept(order)\n    check_terms(market, order, True)\n"),
]  # fmt: skip


def objection(path, old, new):
    """The first line of what the auditor says of that engine; empty if it finds nothing."""
    with tempfile.TemporaryDirectory() as folder:
        for package in ("engine", "protocol", "config", "server", "strikepit"):
            shutil.copytree(CHECKOUT / package, Path(folder, package))
        source = Path(folder, "engine", path)
        source.write_text(source.read_text().replace(old, new))
        done = subprocess.run(
            [sys.executable, "-P", "-m", "support.audit.run", "--commands", str(COMMANDS)],
            env=os.environ | {"PYTHONPATH": os.pathsep.join([folder, str(CHECKOUT / "tests")])},
            capture_output=True,
            text=True,
            check=False,
        )
    _, is_found, said = done.stderr.rpartition("AuditError: ")
    return is_found and f"{said.partition(':')[0]}, {said.splitlines()[-2].partition(':')[0]}"


def all_are_caught():
    caught = []
    for promise, name, *change in MUTATIONS:
        caught.append(objection(*change))
        print(f"promise {promise}, {name}: {caught[-1] or 'NOT CAUGHT'}", flush=True)
    return all(caught)
