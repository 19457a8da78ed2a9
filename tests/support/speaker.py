"""A client of any shipped venue, which knows it only from its dialect's description."""

from support.dialects import TIME
from support.fix import A, B

from protocol.dialects import catalog
from protocol.dialects.description import describe
from strikepit.client.described import Described
from strikepit.client.message import wire_text

SAMPLES = {"INT": "1", "QTY": "1", "PRICE": "1.00", "BOOLEAN": "Y", "LOCALMKTDATE": "20300107"}
SAMPLES |= {"UTCTIMESTAMP": "20300107-16:00:00"}


class Speaker:
    """Writes a valid order by the dialect's own description, with one field changed."""

    def __init__(self, desk, name, logon="108=30", comp_id="GUEST", target=None):
        self.dialect = catalog.shipped(name)
        self.table, self.writes = self.dialect.table, Described(describe(self.dialect))
        for tag, value in self.writes.logon_defaults(comp_id).items():
            logon = f"{tag}={value}|{logon}"
        self.peer = desk.log_on(comp_id, 42, terms=logon, target=target or self.writes.targets[0])
        self.count = 0

    def send(self, msg_type, changes):
        self.count += 1
        writes = self.writes
        is_simple = msg_type not in ("AB", "AC")
        what = writes.series(A) | {54: 1} if is_simple else writes.package("XYZ", "buy")
        terms = {
            35: msg_type,
            **writes.header(),
            **{t: v for t, v in changes.items() if t == 116},
            11: f"o{self.count}",
            **what,
            38: 10,
            40: 2,
        }
        terms |= {44: "0.50", **writes.defaults(msg_type)} | changes
        legs = [] if is_simple else writes.legs([("buy", 1, A), ("sell", 1, B)])
        fields = [(t, v) for t, v in [*terms.items(), *legs] if v is not None]
        text = "|".join(f"{tag}={wire_text(tag, value, writes.names)}" for tag, value in fields)
        return self.peer.send(f"{text}|{TIME}")

    def rows(self, decision):
        """Each message type, tag and value."""
        for msg_type in ["D", "AB"] if self.writes.has_packages() else ["D"]:
            layout = self.dictionary.layouts[msg_type.encode()]
            decided = self.dialect.decisions(layout.name)
            for slot in layout.slots:
                if decided.get(slot.tag) == decision and not slot.slots and slot.tag != 60:
                    field = self.table.fields[slot.tag]
                    for value in field.values or [SAMPLES.get(field.type, "1")]:
                        yield msg_type, slot.tag, value

    @property
    def dictionary(self):
        return self.dialect.dictionary

    def is_refused(self, msg_type, tag, value):
        return any(
            reason.tag == tag
            and msg_type in (reason.messages or [msg_type])
            and (value in reason.values if reason.values else value not in reason.unless)
            for reason in self.table.reasons
        )
