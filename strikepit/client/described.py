"""How the client writes an order in a venue's dialect, or a user's, by its description."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, Final

from strikepit.client.descriptions import Description
from strikepit.client.dialect import (
    SIDES,
    CrossSide,
    Dialect,
    FieldValues,
    Instructions,
    Leg,
    opposite,
)
from strikepit.client.message import Message, Pairs, wire_text
from strikepit.client.names import Names
from strikepit.client.series import osi_parts

Slots = list[Any]  # each a tag, `!` or `?` if it is required, and the slots of any group it counts
Maps = dict[str, list[dict[str, list[str]]]]  # by tag: for each position, each code's effects

# What a mass cancel may do besides, and still be of all the session's orders.
_BESIDES: Final = {"nothing", "reply", "with_quotes", "whole_firm", "whole_underlying", "by_side"}
_SPARING: Final = {"spare_gtc", "spare_ioc", "spare_makers"}


def _tags(slots: Slots) -> list[int]:
    return [tag for slot in slots for tag in [slot[0], *_tags(slot[2])]]


def _group(slots: Slots, *counts: int) -> tuple[int, Slots]:
    return next(((tag, members) for tag, _, members in slots if tag in counts), (0, []))


def _laid_out(slots: Slots, values: FieldValues) -> Iterator[tuple[int, object]]:
    """A group's value is a list of its entries; or, for one entry, its fields stand beside it."""
    for tag, _, members in slots:
        value = values.get(tag)
        if isinstance(value, list):
            yield tag, len(value)
            for entry in value:
                yield from _laid_out(members, entry)
        elif value is not None:
            yield tag, value
            yield from _laid_out(members, values)


class Described(Dialect):
    def __init__(self, description: Description) -> None:
        super().__init__(description["version"])
        self._says = description
        self.name, self.targets = description["name"], tuple(description["targets"])
        self.names = Names(description["names"])
        self.capacity_tag = description["capacity_tag"]
        self.pends_changes = description["pends_changes"]
        self.reports_busts: bool = description["reports_busts"]
        self.auction_id_tags: list[int] = description["auction_id_tags"]
        self.dropped_by_replace: list[int] = description["restated"]  # unless it states them
        self._layouts: dict[str, Slots] = description["layouts"]
        self._fields: FieldValues = {
            int(tag): value for tag, value in description["fields"].items()
        }
        if description["default_capacity"] == "refuse":
            self._fields.setdefault(
                self.capacity_tag, next(iter(self.names.meanings[self.capacity_tag]))
            )
        self._fields.setdefault(21, 1)
        self._fields.setdefault(59, description["times_in_force"].get("day"))
        self.restated = (*super().restated, *self.dropped_by_replace, self.capacity_tag)

    def logon_defaults(self, sender: str) -> FieldValues:
        written = self._says["logon_fields"].items()
        return {int(tag): value.replace("{comp_id}", sender) for tag, value in written}

    def logon(self, password: str | None) -> FieldValues:
        if self._says["has_logon_options"] and password:
            return {554: password}
        return {tag: value for tag, value in super().logon(password).items() if value}

    def header(self) -> FieldValues:
        return {int(tag): value for tag, value in self._says["header"].items()}

    def defaults(self, msg_type: str) -> FieldValues:
        taken = {*_tags(self._layouts.get(msg_type, []))} - {*self.omitted(msg_type)}
        return {tag: value for tag, value in self._fields.items() if tag in taken}

    def cancel_repeats(self, tag: int) -> bool:
        return any(slot[0] == tag for slot in self._layouts["F"])

    def omitted(self, msg_type: str) -> list[int]:
        return list(self._says["omits"].get(msg_type, []))

    def _requires(self, msg_type: str, tag: int) -> bool:
        return any(slot[0] == tag and slot[1] for slot in self._layouts[msg_type])

    def required_tags(self) -> set[int]:
        return {slot[0] for slots in self._layouts.values() for slot in slots if slot[1]}

    def series(self, symbol: str) -> FieldValues:
        osi = osi_parts(symbol)
        if osi is None or not self._says["series_tags"]:
            return {55: symbol}
        parts = {167: "OPT", 200: osi.month, 205: osi.day, 541: osi.month + osi.day}
        terms: FieldValues = parts | {201: int(osi.right == "C"), 202: osi.strike}
        return {55: osi.root} | {tag: terms[tag] for tag in self._says["series_tags"]}

    def series_of(self, message: Message) -> FieldValues:
        return {tag: message.get(tag) for tag in (55, *self._says["series_tags"])}

    # Instructions

    def _code(self, effect: str) -> FieldValues:
        """The plainest instruction that has that effect; empty if none has."""
        maps: Maps = self._says["instructions"]
        found = [
            (len(effects), int(tag), code)
            for tag, positions in maps.items()
            for code, effects in positions[0].items()
            if effect in effects
        ]
        return {min(found)[1]: min(found)[2]} if found else {}

    def _need(self, effect: str, what: str) -> FieldValues:
        if not (found := self._code(effect)):
            raise self.lacks(what)
        return found

    def instruct(self, terms: FieldValues, given: Instructions) -> FieldValues:
        asked = [self._need("post_only", "post-only order")] if given.post_only else []
        if given.book_only:
            asked.append(self._need("book_only", "order that is never routed"))
        own = self._prevention(given) if given.self_trade or given.self_trade_id else {}
        flags = [wire_text(18, one[18], self.names) for one in [terms, *asked] if one.get(18)]
        for one in reversed(asked):
            own |= one
        return own | terms | {18: " ".join(flags) or None}

    def _prevention(self, given: Instructions) -> FieldValues:
        """In a tag of several characters, `self_trade_id` is the last of them."""
        lacked = "self-trade prevention on an order; set it for the session"
        ((tag, code),) = self._need(given.self_trade or "cancel_newest", lacked).items()
        positions = self._says["instructions"][str(tag)]
        if len(positions) > 1:
            return {tag: f"{code}{next(iter(positions[1]))}{given.self_trade_id or ''}"}
        if given.self_trade_id and not self._says["match_id_tag"]:
            raise self.lacks("id for self-trade prevention")
        return {tag: given.self_trade and code, self._says["match_id_tag"]: given.self_trade_id}

    def last_priority(self) -> FieldValues:
        share_tag = self._says["share_tag"]
        return {share_tag: 0} if share_tag else self._need("last_priority", "last priority")

    def direct(self, firm: str | None) -> Pairs:
        tag, suffixes = self._says["directed_tag"], self._says["directed_suffixes"]
        return [(tag, firm + "".join(suffixes[:1]))] if firm and tag else super().direct(firm)

    def responds_by_legs(self) -> bool:
        return bool(self._says["series_tags"]) and self.has_packages()

    def response(self, auction_id: str) -> FieldValues:
        tif = self._says["times_in_force"].get("auction")
        terms = self._code("response") | ({59: tif} if tif else {})
        return terms | {self.auction_id_tags[0]: auction_id}

    def mass_cancel(self, sender: str, cl_ord_id: str, root: str | None) -> tuple[str, FieldValues]:
        msg_type, maps = self._says["mass_cancel_message"], self._says["mass_cancel_instructions"]
        tag, positions = next(iter(maps.items()), ("", []))
        codes = [_plainest(position, root) for position in positions]
        if not codes or "" in codes:
            if "q" not in self._layouts:
                raise self.lacks("mass cancel; cancel each order")
            return super().mass_cancel(sender, cl_ord_id, root)
        class_tag = 311 if self._requires(msg_type, 311) else 55
        if root is None and class_tag != 55:
            raise self.lacks("mass cancel of every class; give a root")
        terms: FieldValues = {class_tag: root, int(tag): "".join(codes)}
        terms |= {int(t): sender for t, own in maps.items() if own[0].get("*") == ["own_session"]}
        terms |= {int(t): value for t, value in self._says["mass_cancel_fields"].items()}
        return msg_type, terms | dict.fromkeys(self._says["mass_cancel_needs"], cl_ord_id)

    # Packages

    def sells_packages(self) -> bool:
        return any(slot[0] == 54 for slot in self._layouts.get("AB", []))

    def has_stops(self) -> bool:
        return bool(self._says["has_stops"])

    def has_packages(self) -> bool:
        return "AB" in self._layouts

    def has_market_packages(self) -> bool:
        return "complex_market_orders" not in self._says["lacks"]

    def has_stock_legs(self) -> bool:
        return "stock_legs" not in self._says["lacks"]

    def package(self, root: str, side: str) -> FieldValues:
        if not self.has_packages():
            raise self.lacks("complex orders")
        if not self._says["series_tags"]:
            return super().package(root, side)
        return {55: None, 167: "MLEG", 54: None if side == "buy" else side}

    def legs(self, legs: Sequence[Leg]) -> Pairs:
        if not self.has_packages():
            raise self.lacks("complex orders")
        members = _group(self._layouts["AB"], 555)[1]
        return list(_laid_out([[555, "", members]], {555: self._legs(legs)}))

    def _legs(self, legs: Sequence[Leg]) -> list[FieldValues]:
        entries: list[FieldValues] = []
        for number, (side, ratio, symbol) in enumerate(legs, 1):
            osi, effect = osi_parts(symbol), self._fields.get(77)
            named: FieldValues = {600: symbol, 608: "ES" if osi is None else None}
            if osi is not None and self._says["series_tags"]:
                named = {600: osi.root, 608: f"O{osi.right}", 611: osi.month + osi.day}
                named |= {612: osi.strike, 564: effect, self._says["contra_effect_tag"]: effect}
            entries.append(named | {654: number, 623: ratio, 624: SIDES.get(side, side)})
        return entries

    def replacing(self, legs: Sequence[Leg]) -> tuple[str, Pairs]:
        return ("G", []) if self._says["one_replace_for_all"] else super().replacing(legs)

    # Crosses

    def cross(
        self, terms: FieldValues, size: int, sides: Sequence[CrossSide], legs: Sequence[Leg]
    ) -> tuple[str, Pairs]:
        msg_type = self._cross_type(bool(legs))
        slots = self._layouts[msg_type]
        count_tag, members = _group(slots, 552, 73)
        type_tag, kind = self._says["cross_type_tag"], str(terms[549])
        if self.names.code(type_tag, kind) not in self.names.meanings[type_tag]:
            raise self.lacks(kind.replace("_", " "))
        if legs and 54 not in _tags(members) and sides[0].side == "sell":
            legs, terms = opposite(legs), terms | _negated(terms, 44, 9044)
        known = {548: None, 549: None, 550: None, 55: None if legs else terms[55]}
        usual = self._fields | {int(tag): v for tag, v in self._says["cross_fields"].items()}
        usual |= self._auction_fields(terms, legs) if kind == "price_improvement" else {}
        values = usual | terms | known | {type_tag: kind, 38: size, 66: terms[548]}
        values |= {548: terms[548], 550: SIDES.get(sides[0].side), 555: self._legs(legs) or None}
        if legs:
            values |= {167: "MLEG"} if self._says["series_tags"] else {55: terms[55]}
        entries = [self._entry(values, at, side, legs, members) for at, side in enumerate(sides)]
        outside = [s for s in slots if s[1] or s[0] == count_tag or s[0] not in _tags(members)]
        fields = list(_laid_out(outside, values | {count_tag: entries}))
        unplaced = terms.keys() - {*_tags(slots), *known}
        return msg_type, [(tag, terms[tag]) for tag in unplaced] + fields

    def _auction_fields(self, terms: FieldValues, legs: Sequence[Leg]) -> FieldValues:
        written = {int(tag): value for tag, value in self._says["auction_fields"].items()}
        stated = {*written, *self._code("last_priority")}
        if terms.keys() & stated:
            return {}
        is_turned = legs and self._says["contra_prices"] == "own_view"
        price = (_negated(terms, 44) if is_turned else terms).get(44)
        return {tag: price if value == "{price}" else value for tag, value in written.items()}

    def _cross_type(self, has_legs: bool) -> str:
        for name, msg_type in self._says["cross_messages"].items():
            takes_legs = 555 in _tags(self._layouts[msg_type])
            if takes_legs if has_legs else "Multileg" not in name:
                return str(msg_type)
        raise self.lacks("complex orders" if has_legs else "crosses")

    def _entry(
        self, values: FieldValues, at: int, side: CrossSide, legs: Sequence[Leg], members: Slots
    ) -> FieldValues:
        """The agency order's side is at 0."""
        own = values | self.header() | {67: at + 1, 54: side.side, 11: side.cl_ord_id}
        own |= {self.capacity_tag: side.capacity, 80: values[38]}
        role = self.names.code(203, "covered" if at else "exposed")
        own[203] = role if role in self.names.meanings[203] else None
        if at and legs and self._says["contra_prices"] == "own_view":
            own |= _negated(values, 44) | {555: self._legs(opposite(legs))}
        is_allocated = any(tag == 78 and presence for tag, presence, _ in members)
        return own | {78: [own] if is_allocated else None}


def _plainest(position: dict[str, list[str]], root: str | None) -> str:
    """The code that narrows a mass cancel least; empty if each does more than cancel."""
    allowed = _BESIDES | _SPARING | ({"one_class", "same_mpid"} if root else {"every_class"})
    fitting = [code for code, effects in position.items() if set(effects) <= allowed]
    return min(fitting, key=lambda code: len(set(position[code]) - _BESIDES), default="")


def _negated(values: FieldValues, *tags: int) -> FieldValues:
    return {
        tag: -Decimal(wire_text(tag, values[tag])) for tag in tags if values.get(tag) is not None
    }
