"""A dialect as plain data, for a client that may not import this package."""

from typing import Any, Final

from protocol.codec import tags
from protocol.codec.fields import SECRETS
from protocol.codec.layouts import Slot
from protocol.dialects import catalog
from protocol.dialects.dialect import Dialect
from protocol.dialects.dictionaries import type_of
from protocol.dialects.effects import Codes
from protocol.dialects.table import Table

_NUMERIC: Final = ("AMT", "FLOAT", "INT", "LENGTH", "NUMINGROUP", "PRICE", "QTY", "SEQNUM")


def names(table: Table) -> dict[int, list[Any]]:
    """By tag: its name, its kind, and its values' names. The table's own maps come first."""
    values = {tag: field.values for tag, field in table.fields.items()}
    for tag, codes in table.instructions.items():
        firsts = {code: effects.split()[0].upper() for code, effects in codes.maps[0].items()}
        named = {code: name for code, name in firsts.items() if name not in ("NOTHING", "REFUSED")}
        values[tag] = {} if codes.form == "characters" else named
    for tag, capacities in table.capacities.items():
        values[tag] = {code.decode(): name.upper() for code, name in capacities.items()}
    kinds = table.crosses.types
    values[table.crosses.type_tag] = {code.decode(): kind.upper() for code, kind in kinds.items()}
    values[tags.MsgType] = catalog.MESSAGE_NAMES
    return {
        tag: [field.name, _kind(tag, field.type), {c: n for c, n in values[tag].items() if n}]
        for tag, field in table.fields.items()
    }


def _kind(tag: int, field_type: str) -> str:
    return "secret" if tag in SECRETS else "number" if field_type in _NUMERIC else "text"


def _slots(slots: list[Slot]) -> list[Any]:
    return [[slot.tag, slot.presence, _slots(slot.slots)] for slot in slots]


def _maps(instructions: dict[int, Codes]) -> dict[int, list[dict[str, list[str]]]]:
    return {
        tag: [{code: effects.split() for code, effects in one.items()} for one in codes.maps]
        for tag, codes in instructions.items()
    }


def describe(dialect: Dialect) -> dict[str, Any]:
    table, mass_cancel = dialect.table, dialect.table.mass_cancel
    layouts = dialect.dictionary.layouts
    return {
        "name": table.name,
        "version": table.version,
        "targets": [target.decode() for target in table.target_comp_ids],
        "names": names(table),
        "layouts": {
            key.decode(): _slots(one.slots) for key, one in layouts.items() if one.is_taken
        },
        "header": table.client_header,
        "fields": table.client_fields,
        "cross_fields": table.client_cross,
        "auction_fields": table.client_auction,
        "omits": table.client_omits,
        "lacks": table.client_lacks,
        "logon_fields": table.client_logon,
        "mass_cancel_fields": table.client_mass_cancel,
        "has_logon_options": table.logon_options is not None,
        "capacity_tag": dialect.capacity_tags[0],
        "has_stops": "stop_limit" in table.ord_types.values(),
        "default_capacity": table.default_capacity,
        "times_in_force": {
            tif: code.decode() for code, tif in reversed(table.times_in_force.items())
        },
        "series_tags": table.series_tags,
        "instructions": _maps(table.instructions),
        "match_id_tag": table.match_id_tag,
        "directed_tag": table.directed_tag,
        "directed_suffixes": table.directed_suffixes,
        "auction_id_tags": table.auction_id_tags,
        "restated": table.restated,
        "reports_busts": "bust" not in table.unsent,
        "pends_changes": table.pends_changes,
        "one_replace_for_all": table.one_replace_for_all,
        "cross_messages": {name: type_of(table, name).decode() for name in table.crosses.messages},
        "cross_type_tag": table.crosses.type_tag,
        "share_tag": table.crosses.share_tag,
        "contra_prices": table.crosses.contra_prices,
        "contra_effect_tag": table.crosses.contra_effect_tag,
        "mass_cancel_message": mass_cancel.message.decode() if mass_cancel else "",
        "mass_cancel_instructions": _maps(mass_cancel.instructions if mass_cancel else {}),
        "mass_cancel_needs": mass_cancel.reply_needs if mass_cancel else [],
    }
