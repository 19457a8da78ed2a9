"""What the tape of a national market shows: each venue's best bid and offer, and its trades."""

from typing import Final, final

from engine.model.events import Trade
from engine.national.linkage import National
from protocol.application.market_data.book_views import View
from protocol.application.market_data.increments import Increments
from protocol.application.market_data.request import SNAPSHOT, TRADE, Request
from protocol.application.symbology import Instrument
from protocol.codec import tags
from protocol.codec.level_changes import CHANGE, DELETE, NEW
from protocol.codec.writer import Writer

Tops = dict[tuple[int, int, int], int]  # the size, by a side, a price and a venue's place
_writer: Final = Writer()


@final
class TapeView(View):
    def __init__(
        self,
        model: Request,
        named: Instrument,
        serial: int,
        last: Trade | None,
        increments: Increments,
        national: National,
    ) -> None:
        super().__init__(model, named, serial, last, increments)
        self._siblings = national.siblings(named.series)
        self._markets = [venue.market for venue in national.venues]
        self._told = self._tops()

    def _tops(self) -> Tops:
        """Each side's best first."""
        tops: Tops = {}
        for side in self.sides:
            ranks = [(-side * s.shown(side), at) for at, s in enumerate(self._siblings)]
            for rank, at in sorted(ranks):
                if rank:
                    tops[side, abs(rank), at] = self._siblings[at].shown_size(side)
        return tops

    def write_snapshot(self, writer: Writer) -> None:
        trade, tops = self.last_trade if self.trades else None, self._tops()
        writer.raw(self.echo)
        writer.number(tags.NoMDEntries, len(tops) + int(trade is not None))
        for (side, price, at), size in tops.items():
            self.write_level(writer, side, price, size, self._markets[at].mic)
        if trade is not None:
            writer.char(tags.MDEntryType, TRADE)
            writer.put(tags.MDEntryID, b"%d" % trade.id if self.has_level_ids else b"")
            self.write_trade(writer, trade)

    def send_changes(self) -> None:
        told, tops = self._told, self._tops()
        self._told = tops
        changes = [(DELETE, key, 0) for key in told if key not in tops]
        changes += [
            (CHANGE if key in told else NEW, key, size)
            for key, size in tops.items()
            if told.get(key) != size
        ]
        if changes and not self.incremental:
            self.write_snapshot(_writer)
            self.tell(SNAPSHOT, _writer)
        for action, (side, price, at), size in changes if self.incremental else []:
            brief = self.increments.batch_for(self.requests).entry(self.echo)
            brief.add(self.serial, self.echo, self._markets[at].mic, action, side * price, size)

    def write_trade(self, writer: Writer, trade: Trade) -> None:
        super().write_trade(writer, trade)
        at = self._siblings.index(trade.series) if trade.series in self._siblings else -1
        writer.put(tags.MDMkt, self._markets[at].mic if at >= 0 else b"")
