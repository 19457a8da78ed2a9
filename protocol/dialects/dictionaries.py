"""A table's data dictionary: its layouts, with the tags that the table itself names."""

from typing import Final

from protocol.codec import msg_types, tags
from protocol.codec.dictionary import Dictionary
from protocol.codec.fields import FIELDS
from protocol.codec.layouts import Layout, Slot, parse_layout, tags_in
from protocol.dialects.decisions import ORDERS
from protocol.dialects.messages import HEADER, TRAILER
from protocol.dialects.table import Table

_NUMBERS: Final = {field.name: tag for tag, field in FIELDS.items()}
_SIDE_COUNTS: Final = (tags.NoSides, tags.NoOrders)


def type_of(table: Table, message: str) -> bytes:
    known: bytes = table.own_types.get(message) or getattr(msg_types, message)
    return known


def is_order(table: Table, message: str) -> bool:
    return message in ORDERS or message in table.crosses.messages


def numbers(table: Table) -> dict[str, int]:
    """By name. A dialect may rename a field that a shared layout has."""
    return {field.name: tag for tag, field in table.fields.items()} | _NUMBERS


def slots_of(table: Table, text: str) -> list[Slot]:
    legs = "grouped" if table.groups_leg_fields else "flat"
    return parse_layout(text, numbers(table), [*table.marks, legs])


def named(table: Table, texts: dict[str, str], keys: list[str]) -> list[int]:
    by_name = numbers(table)
    names = [name for key in keys for name in texts.get(key, "").split()]
    return [int(n) if n.isdigit() else by_name[n] for n in names if n.isdigit() or n in by_name]


def meaningful(table: Table, message: str) -> list[int]:
    """The tags that the table's own maps give a meaning in a message."""
    msg_type, mass_cancel, crosses = type_of(table, message), table.mass_cancel, table.crosses
    if mass_cancel is not None and mass_cancel.message == msg_type:
        return [
            *mass_cancel.instructions,
            *mass_cancel.reply_needs,
            *[t for t in mass_cancel.same + mass_cancel.only if t != tags.OnBehalfOfSubID],
        ]
    if not is_order(table, message):
        return []
    found = [*table.capacities, *table.instructions, table.match_id_tag, *table.display_tags]
    found += [table.directed_tag, table.display_range_tag]
    if message in crosses.messages:
        found += [crosses.type_tag, crosses.auto_match_tag, *crosses.limit_tags, crosses.share_tag]
        found += [crosses.contra_effect_tag, crosses.contra_short_sale_tag]
    elif "Replace" in message:
        found += [table.max_ticks_tag, table.cancel_on_reject_tag]
    else:
        found += [table.max_ticks_tag, *table.auction_id_tags]
    if "Multileg" in message:
        found += [table.drill_through_tag, table.short_sale_tag]
    if msg_type in table.resets_risk_on:
        found.append(tags.RiskReset)
    return [tag for tag in found if tag]


_OF_EVERY_REPORT = """OrderID ClOrdID OrigClOrdID ExecID ExecTransType ExecRefID ExecType OrdStatus
    ExecRestatementReason OrdRejReason WorkingIndicator Side OrderQty OrdType StopPx Price
    TimeInForce MaxFloor MinQty LastQty LastPx LastMkt LeavesQty CumQty AvgPx TransactTime Text"""


def written_in_reports(table: Table, is_of_a_trade: bool) -> set[int]:
    """The tags that a report may have before the table's `report_fields`, besides its echo."""
    of_a_trade = [*table.liquidity, table.trade_id_tag] if is_of_a_trade else []
    return {*[getattr(tags, name) for name in _OF_EVERY_REPORT.split()], *of_a_trade}


def added(table: Table, message: str) -> list[int]:
    """What a message takes or holds because the table names it."""
    found, msg_type = meaningful(table, message), type_of(table, message)
    if is_order(table, message):
        found += table.repeated + table.order_tags
    elif msg_type in (msg_types.ExecutionReport, table.bust_msg_type):
        found += [*table.repeated, table.trade_id_tag, *table.liquidity]
        found += [tag for fields in table.report_fields.values() for tag in fields]
    elif msg_type == msg_types.OrderCancelReject:
        found += [*table.cancel_reject_fields, *table.unknown_cancel_reject_fields]
        found += [tag for fields in table.cancel_reject_by_reason.values() for tag in fields]
    elif msg_type == msg_types.OrderMassCancelReport:
        found += [tag for fields in table.notices.values() for tag in fields]
    elif msg_type == msg_types.Logon:
        found += table.logon_reply
    if table.mass_cancel is not None and table.mass_cancel.reply_type == msg_type:
        found += [*table.mass_cancel.reply, *table.mass_cancel.refusal]
    return [tag for tag in dict.fromkeys(found) if tag]


def _layout_slots(table: Table, message: str, envelope: list[int]) -> list[Slot]:
    slots = slots_of(table, table.messages[message][1])
    for legs in [slot for slot in slots if slot.tag == tags.NoLegs]:
        more = [tag for tag in table.added_to_legs.get(message, []) if tag not in tags_in(slots)]
        legs.slots += [Slot(tag, "") for tag in dict.fromkeys(more)]
    present = tags_in(slots) + envelope + table.not_added.get(message, [])
    if message not in table.crosses.messages and message not in table.not_added:
        # A venue may take a group's field alone, to direct an order.
        alone = [slot.tag for slot in slots] + envelope
        present = [tag for tag in present if tag != table.directed_tag or tag in alone]
    more = [tag for tag in added(table, message) if tag not in present]
    for slot in slots:
        if slot.tag in _SIDE_COUNTS and message in table.crosses.messages:
            # Some venues have an order's own fields in its allocation.
            holder = next((one for one in slot.slots if tags.ClOrdID in tags_in(one.slots)), slot)
            holder.slots += [Slot(tag, "") for tag in more if tag in table.order_tags]
    slots += [Slot(tag, "") for tag in more]
    _set_presence(slots, named(table, table.optional, [message]), table.required.get(message, []))
    for slot in slots:
        if slot.tag in table.always_required.get(message, []):
            slot.presence = "!"
    return slots


def _set_presence(slots: list[Slot], optional: list[int], required: list[int]) -> None:
    for slot in slots:
        if slot.tag in optional:
            slot.presence = ""
        if slot.tag in required:
            slot.presence = slot.presence or "?"


def build(table: Table) -> Dictionary:
    header, trailer = slots_of(table, HEADER), slots_of(table, TRAILER)
    layouts: dict[bytes, Layout] = {}
    for name, message in table.messages.items():
        slots = _layout_slots(table, name, tags_in(header + trailer))
        layout = layouts[type_of(table, name)] = Layout(name, message[0], header, slots, trailer)
        layout.takes_any_tag = name in table.passes_over_others
    not_taken = Layout("", "", header, [], trailer)
    for msg_type in [*[text.encode() for text in table.standard_types], *table.lacks]:
        layouts.setdefault(msg_type, not_taken)
    dictionary = Dictionary(table.name, table.begin_string, table.fields, layouts)
    dictionary.header, dictionary.trailer = header, trailer
    dictionary.stand_ins = table.stand_ins
    dictionary.last_standard_tag = table.last_standard_tag
    dictionary.last_reject_reason = table.last_reject_reason
    return dictionary
