"""A trading application that does what `strikepit certify` asks, over one FIX engine or another."""

import re
import subprocess
import sys
import time
from collections import Counter
from datetime import UTC, datetime
from decimal import Decimal
from itertools import count
from types import SimpleNamespace
from xml.etree import ElementTree

from support.quickfix_client import QuickFix
from support.sockets import eventually

from strikepit import ApiError, Client, DisconnectedError, Message, RemoteExchange
from strikepit.client import dialects
from strikepit.client.dialect import CrossSide
from strikepit.client.message import amendment_of, wire_text
from strikepit.client.series import symbols_in


class Certify:
    """The command, on free ports, with its files in a folder."""

    def __init__(self, folder, *flags):
        folder.mkdir(exist_ok=True)
        self.folder, self.report = folder, folder / "certification.html"
        command = [sys.executable, "-Pm", "strikepit", "certify", "--fix-port=0", "--http-port=0"]
        with (folder / "said").open("w") as said:
            streams = {"stdin": subprocess.DEVNULL, "stdout": said, "stderr": said}
            self.process = subprocess.Popen(
                [*command, "--junit=junit.xml", *flags], cwd=folder, **streams
            )

    def __enter__(self):
        def ports():
            assert self.process.poll() is None, self.said
            return re.search(r"(?s):(\d+)/#cert.*Log on at \S+:(\d+)", self.said)

        http_port, self.port = map(int, eventually(ports).groups())
        self.exchange = RemoteExchange(http_port=http_port)
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()

    @property
    def said(self):
        return (self.folder / "said").read_text()

    def state(self):
        try:
            return self.exchange.api("GET", "/api/certification")
        except ApiError:
            return {"step": None, "ask": None}

    def outcomes(self):
        """By step: `passed`, or the JUnit element's name and its text."""
        cases = ElementTree.parse(self.folder / "junit.xml").iter("testcase")
        return {c.get("name"): f"{c[0].tag}: {c[0].text}" if len(c) else "passed" for c in cases}


class OurEngine:
    def __init__(self, port, **options):
        self.client = Client("CANDIDATE", port=port, heartbeat=1, **options)
        self.session = self.client._inner._session
        self.dialect = self.client._inner._dialect
        self.send, self.log_out = self.client.send, self.client.logout

    def log_on(self):
        self.client.logon(reset=not self.client.history)

    def take(self):
        # Not by `drain`, whose TestRequests would leave the line never idle.
        unread = self.session.unread
        return [unread.popitem(last=False)[1] for _ in range(len(unread))]

    def close(self):
        self.client.disconnect()


class QuickFixEngine:
    """It logs on, and again after a drop, by itself."""

    def __init__(self, folder, port, dictionary):
        self.quickfix = QuickFix(folder, port, dictionary, HeartBtInt=2)
        self.dialect = dialects.choose(None, "FIX.4.4", None)
        self.close, self._taken = self.quickfix.close, 0

    def log_on(self):
        pass

    def log_out(self):
        self.quickfix.send("logout")

    def send(self, msg_type, fields):
        texts = (f"{tag}={wire_text(tag, value)}" for tag, value in fields if value is not None)
        self.quickfix.send("|".join([f"35={msg_type}", *texts]))

    def take(self):
        new = self.quickfix.seen("app")[self._taken :]
        self._taken += len(new)
        return [Message((int(tag), value) for tag, value in reply.fields) for reply in new]


class Candidate:
    """`on_<action>` does what is asked, and `read` keeps its view of its orders and of the book."""

    def __init__(self, certify, engine):
        self.certify, self.engine, self.dialect = certify, engine, engine.dialect
        self.orders, self.offers, self.announcement = {}, set(), None
        self.fills = {}  # by ExecID: the symbol, and the size that was bought
        self.legs = {}  # of each complex order, by its ClOrdID
        self._ids = count(1)

    def run(self, until=lambda state: False):
        """Returns the command's exit status."""
        done, deadline = 0, time.monotonic() + 300
        while self.certify.process.poll() is None and not until(state := self.certify.state()):
            assert time.monotonic() < deadline, self.certify.said
            try:
                for message in self.engine.take():
                    self.read(message)
                if state["ask"] and state["ask"]["number"] > done:
                    done = state["ask"]["number"]
                    getattr(self, f"on_{state['ask']['action']}")(SimpleNamespace(**state["ask"]))
            except DisconnectedError:
                pass
            time.sleep(0.01)
        return self.certify.process.returncode

    def read(self, message):
        if amendment_of(message) == "H":
            self.bust(message)
        elif message.is_fill and message.get(442) != "3":
            self.book(message)
        for former, order in list(self.orders.items()) if message.get(150) == "5" else []:
            if order.report.get(11) == message.get(41):  # it may have a new OrderID
                self.orders[message[37]] = self.orders.pop(former)
        known = self.orders.get(message.get(37))
        is_by_legs = known is None or known.report.get(442) == "2"
        is_an_orders = message.type == "8" and 37 in message
        is_an_orders = is_an_orders and (is_by_legs or message.get(442) != "2")
        if is_an_orders and message.get(150) not in "8MA6E":
            self.orders[message[37]] = SimpleNamespace(report=message, leaves=int(message[151]))
        elif message.type == "R":
            self.announcement = message
        elif message.type == "X":
            for action, price in zip(message.all(279), message.all(270), strict=True):
                (self.offers.discard if action == "2" else self.offers.add)(Decimal(price))

    def book(self, fill, size=None):
        bought = (fill.last_qty if size is None else size) * (1 if fill[54] == "1" else -1)
        self.fills[fill[17]] = symbols_in(fill.fields)[0], bought

    def bust(self, report):
        self.fills.pop(report[19], None)

    def positions(self):
        held = Counter()
        for symbol, bought in self.fills.values():
            held[symbol] += bought
        return held

    def new_id(self):
        return f"c{next(self._ids)}"

    def send(self, msg_type, terms, ending=()):
        if msg_type == "AB":
            self.legs[terms[11]] = ending
        self.engine.send(msg_type, [*terms.items(), *ending])

    def priced(self, size, price):
        return {38: size, 40: 2, 44: price, 60: datetime.now(UTC)}

    def terms(self, what, size, price, msg_type="D"):
        usual = self.dialect.header() | self.dialect.defaults(msg_type)
        if self.dialect.name != "strikepit":
            usual.setdefault(self.dialect.capacity_tag, "C")
        return {11: self.new_id(), **what, **self.priced(size, price), **usual}

    def naming(self, report):
        named = (
            {} if report.get(442) == "2" else self.dialect.series_of(report) | {54: report.get(54)}
        )
        return {**self.dialect.header(), 41: report[11], 11: self.new_id(), **named}

    def on_logon(self, _):
        self.engine.log_on()

    def on_logout(self, _):
        self.engine.log_out()

    def on_wait(self, _):
        pass

    def on_order(self, ask):
        self.send("D", self.terms(self.dialect.series(ask.symbol) | {54: 1}, ask.size, ask.price))

    def on_flatten(self, ask):
        if held := self.positions()[ask.symbol]:
            what = self.dialect.series(ask.symbol) | {54: 2 if held > 0 else 1}
            self.send("D", self.terms(what, abs(held), ask.price))

    def on_replace(self, ask):
        order = [order for order in self.orders.values() if order.leaves][-1]
        self.replace(order.report, order.report[38], ask.price)

    def replace(self, report, size, price):
        terms = self.naming(report) | self.priced(size, price)
        self.send("G", terms | self.dialect.defaults("G"))

    def on_cancel_open(self, _):
        for order in self.orders.values():
            if order.leaves:
                self.cancel(order.report)

    def cancel(self, report):
        dialect, terms = self.dialect, self.naming(report) | {60: datetime.now(UTC)}
        terms |= {t: report.get(t) for t in (38, dialect.capacity_tag) if dialect.cancel_repeats(t)}
        terms |= dict.fromkeys(dialect.omitted("F"))
        legs = self.legs.get(report[11], ()) if dialect.cancel_repeats(555) else ()
        self.send("F", terms | ({167: "MLEG"} if legs else {}), legs)

    def on_complex_order(self, ask):
        legs = self.dialect.legs([("buy", 1, ask.legs[0]), ("sell", 1, ask.legs[1])])
        self.send(
            "AB", self.terms(self.dialect.package("XYZ", "buy"), ask.size, ask.price, "AB"), legs
        )

    def on_buy_write(self, ask, shares=100):
        legs = self.dialect.legs([("buy", shares, ask.legs[0]), ("sell", 1, ask.legs[1])])
        self.send(
            "AB", self.terms(self.dialect.package("XYZ", "buy"), ask.size, ask.price, "AB"), legs
        )

    def cross(self, ask, named, legs=()):
        terms = {548: self.new_id(), 549: "price_improvement", 550: 0}
        sides = [("buy", self.new_id(), "customer"), ("sell", self.new_id(), "firm")]
        sides = [CrossSide(*side) for side in sides]
        terms |= named | self.priced(None, ask.price)
        msg_type, fields = self.dialect.cross(terms, ask.size, sides, legs)
        self.send(msg_type, self.dialect.header(), fields)

    def on_start_auction(self, ask):
        self.cross(ask, self.dialect.series(ask.symbol))

    def on_start_package_auction(self, ask):
        legs = [("buy", 1, ask.legs[0]), ("sell", 1, ask.legs[1])]
        self.cross(ask, {55: "XYZ"}, legs)

    def on_respond(self, ask):
        terms = self.terms(self.dialect.series_of(self.announcement) | {54: 2}, ask.size, ask.price)
        self.send("D", terms | self.response())

    def response(self):
        return self.dialect.response(self.announcement[131])

    def on_quote(self, ask, reset=None):
        sides = {132: ask.bid, 133: ask.ask, 134: ask.size, 135: ask.size, 7692: reset}
        self.send("S", {117: self.new_id(), **self.dialect.series(ask.symbol), **sides})

    def on_reset_risk(self, ask):
        self.on_quote(ask, "S")

    def on_cancel_quotes(self, _):
        self.send("Z", {117: self.new_id(), 298: 4})

    def on_subscribe(self, ask):
        terms = {262: self.new_id(), 263: 1, 264: 0, 265: 1, 267: 1, 269: 1, 146: 1}
        self.send("V", terms | self.dialect.series(ask.symbol))

    def on_take_offer(self, ask):
        self.on_order(SimpleNamespace(**vars(ask), price=min(self.offers)))
