"""The protocol with no sockets: time moves when told to, and the journal is a dictionary."""

import re
import tomllib
from functools import cache, partial
from pathlib import Path

import msgspec
from support import fix, stock_dictionaries, venues
from support.snapshots import stored

from config.checker import check
from config.schema import Venue
from config.shards import Shard
from config.values import nanoseconds
from engine.exchange import Exchange
from engine.market import Market
from engine.model.rules import MarketRules
from protocol.application import replay, snapshot
from protocol.application.trading import Trading
from protocol.codec.layouts import tags_in
from protocol.dialects import catalog
from protocol.session import records
from server import commands, dialect_files
from server.settings import settings_of

_FORMS = {
    "PRICE": r"-?([0-9]+\.?[0-9]*|\.[0-9]+)",
    "QTY": "[0-9]+",
    "INT": "-?[0-9]+",
    "CHAR": ".",
    "LOCALMKTDATE": "[0-9]{8}",
    "UTCTIMESTAMP": r"[0-9]{8}-[0-9:]{8}(\.[0-9]+)?",
}


@cache
def _read_venue(text):
    venue = check(tomllib.loads(text), Venue)
    dialects = dialect_files.gather(venue, Path())
    return settings_of(venue, Shard.parse("0/1"), dialects), nanoseconds(venue.exchange.start_time)


def finish_jobs(trading):
    while trading.has_work():
        trading.step_next()


class Desk:
    def __init__(self, **keys):
        """`keys` are those of `venues.venue`."""
        settings, self.now = _read_venue(venues.venue(**keys))
        self.trading = Trading(Exchange(Market(self.now, MarketRules(**settings.market))))
        self.journal = {}
        self.notes = []
        self.peers = []
        self.does_jobs = True
        self._start = stored(snapshot.dump(self.trading))
        self.run(settings)

    @property
    def seconds(self):
        return self.now // 10**9

    def begin(self):
        self.trading.reset_overdue(self.now)
        self.trading.tick(self.now, self.now, self.now)

    def commit(self):
        position = len(self.journal) + 1
        if payload := self.trading.seal(position):
            self.journal[position] = payload
        self.notes += self.trading.layer.session_events
        self.trading.layer.session_events.clear()
        for peer in self.peers:
            peer.drain()
        if self.does_jobs and self.trading.has_work():
            finish_jobs(self.trading)
            self.commit()

    def run(self, command, venue=b""):
        self.begin()
        self.trading.finish_command()
        is_for_all = command.reach != "first" and not venue and self.trading.venues
        name = records.EVERY_VENUE if is_for_all else records.VENUE_MARK * bool(venue) + venue
        commands.carry_out(command, self.trading, name)
        self.trading.layer.record.add(records.COMMAND, name, msgspec.json.encode(command))
        self.trading.publisher.publish()
        self.commit()

    def wait(self, seconds):
        self.now += round(seconds * 10**9)
        self.begin()
        for peer in self.peers:
            if peer.connection.is_due(self.now):
                peer.connection.keep_alive()
        self.commit()

    def connect(self, name="FIRM1", version=44, number=1):
        self.begin()
        self.peers.append(Peer(self, name, version))
        self.peers[-1].number = number
        return self.peers[-1]

    def log_on(self, name="FIRM1", version=44, number=1, terms="108=30", target="EXCHANGE"):
        peer = self.connect(name, version, number)
        peer.target = target
        replies = peer.send(f"35=A|{terms}|98=0")
        fix.expect([reply for reply in replies if reply[35] != "0"], "35=A")
        return peer

    def numbers(self, name="FIRM1"):
        session = self.trading.sessions.by_name[name.encode()]
        return session.next_in, session.next_out

    def at_the_start(self):
        """Another exchange, as this one was before its journal."""
        return snapshot.load(stored(self._start))

    def replayed(self):
        again = self.at_the_start()
        for position, payload in self.journal.items():
            assert not replay.replay(again, payload, position, partial(commands.replay, again))
        return again

    def check_journal(self):
        """Nothing failed inside, and a replay gives the same reports and the same sessions."""
        assert [note.text for note in self.notes if note.event == "internal_error"] == []
        for row in snapshot.dump(self.trading)["market"]["instructions"]:
            assert stored(row) == row  # a tuple would come back as a list
        again, live = (stored(snapshot.dump(one)) for one in (self.replayed(), self.trading))
        for one, other in zip(*([s, *s["venues"].values()] for s in (again, live)), strict=True):
            assert (one["sessions"], one["held"]) == (other["sessions"], other["held"])


class Peer(fix.Sender):
    def __init__(self, desk, name, version):
        super().__init__(name, version)
        self.desk = desk
        self.connection = desk.trading.connect("peer")
        self.is_reading = True
        self.inbox = []

    @property
    def closed(self):
        return self.connection.closing

    def send(self, *texts):
        """Returns what has come since it last looked."""
        return self.send_bytes(b"".join(self.encode(text, self.desk.seconds) for text in texts))

    def send_bytes(self, data):
        self.desk.begin()
        while self.connection.receive(data):
            data = b""
            self.desk.trading.finish_command()  # as the server would, between turns
            self.desk.commit()
        self.desk.commit()
        return self.take()

    def drain(self):
        while self.is_reading and not self.connection.outbox.is_empty():
            replies, rest = fix.cut(self.connection.outbox.pull(self.desk.journal.get))
            assert not rest
            for reply in replies:
                check_against_dialect(reply, self.desk.trading)
            self.inbox += replies

    def take(self):
        inbox, self.inbox = self.inbox, []
        return inbox

    def drop(self):
        self.desk.begin()
        self.connection.close("dropped")
        self.desk.commit()


def check_against_dialect(reply, trading):
    """A client that validates with `strikepit dictionary` would take this message."""
    if table := catalog.VERSIONS.get(reply[8].encode()):
        venue = trading.venues.get(reply[49].encode("latin-1"), trading)
        session = venue.sessions.by_name.get(reply.get(56, "").encode("latin-1"))
        dictionary = catalog.shipped(table.name).dictionary
        if session and session.dictionary.begin_string == table.begin_string:
            dictionary = session.dictionary
        allowed, required = _tags(dictionary, reply[35])
        assert required <= reply.keys() <= allowed, reply
        for tag, value in reply.fields:
            field = dictionary.fields[tag]
            assert re.fullmatch(_FORMS.get(field.type, ".+"), value, re.S), reply
            listed = not field.values or (value.lstrip("0") or "0") in field.values
            assert listed or tag == 167, reply
        assert not stock_dictionaries.faults_by(_layout(dictionary, reply[35]), reply.fields), reply
        if dictionary.name == table.name:
            assert not stock_dictionaries.group_faults(table.name, reply.fields), reply


@cache
def _tags(dictionary, msg_type):
    slots = dictionary.header + dictionary.layouts[msg_type.encode()].slots + dictionary.trailer
    return set(tags_in(slots)), {slot.tag for slot in slots if slot.presence == "!"}


@cache
def _layout(dictionary, msg_type):
    return stock_dictionaries.layout_of(dictionary.layouts[msg_type.encode()].slots)
