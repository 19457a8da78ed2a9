"""A dialect file's table: the one that it extends, with the changes that it asks for.

A user's file is checked as it is read. Here it is plain data, as the journal holds it.
"""

import re
from dataclasses import replace
from sys import intern
from typing import Any, Final

from protocol.codec import tags
from protocol.codec.fields import NAMES, Field, make_field
from protocol.codec.layouts import tags_in
from protocol.codec.message import MAX_ID
from protocol.dialects import dictionaries
from protocol.dialects.comparisons import Comparison, field_in
from protocol.dialects.effects import ANY_VALUE, EFFECTS, MASS_CANCEL_EFFECTS, Codes, Form
from protocol.dialects.table import Check, Fields, MassCancel, Patterns, Refused, Table
from protocol.dialects.templates import is_plain

Data = dict[str, Any]

# What follows a root, where a file says only that a series is named by its parts.
_PARTS: Final = [
    tags.SecurityType,
    tags.MaturityMonthYear,
    tags.MaturityDay,
    tags.PutOrCall,
    tags.StrikePrice,
]
_ONE_TAG: Final = ("match_id_tag", "max_ticks_tag", "directed_tag", "display_range_tag")
_OF_REPORTS: Final = (
    "groups_leg_fields",
    "package_reports",
    "package_fills",
    "trade_id_tag",
    "copied_exec_insts",
    "restates",
    "done_for_day",
    "unsent",
    "copies_allocations",
    "copied_header",
    "copies_verbatim",
    "busts_repeat_fills",
    "busts_keep_size",
    "unknown_request_id",
    "package_rejects",
    "market_codes",
    "package_busts",
    "unknown_side",
)
_AS_BYTES: Final = (
    "resets_risk_on",
    "copied_exec_insts",
    "any_ratios_on",
    "cancellable",
    "one_at_a_time",
    "within_nbbo",
)
_BY_CODE: Final = ("ord_types", "max_ticks_codes", "risk_resets", "types", "auto_match")


def extend(base: Table, written: Data) -> Table:
    file = _given(written)
    table = replace(
        base,
        name=file["name"],
        target_comp_ids=[name.encode() for name in file.get("target_comp_ids", [])],
        fields=dict(base.fields),
        crosses=replace(base.crosses),
        unsent=[*base.unsent, "election"],
        validated=replace(base.validated, **file.get("validated", {})),
        max_cl_ord_id=file.get("max_cl_ord_id", base.max_cl_ord_id),
        restated=file.get("replace_restates", base.restated),
        max_lengths=base.max_lengths | _by_tag(file.get("max_lengths", {})),
    )
    for tag, words in _by_tag(file.get("fields", {})).items():
        table.fields[tag] = make_field(tag, *words.split())
    _forget(table, file.get("forget", []))
    _decide(table, file)
    _map_values(table, file)
    table.checks = table.checks + [_check(one) for one in _listed(file.get("checks", []))]
    for section in ("page", "orders", "series"):
        _copy(table, file.get(section, {}))
    _copy(table.crosses, file.get("cross", {}))
    _mind_manners(table, file.get("session", {}))
    _log_on(table, file.get("logon", {}))
    _shape_reports(table, file.get("reports", {}))
    _word_refusals(table, file.get("refusals", {}))
    if "mass_cancel" in file:
        table.mass_cancel = _mass_cancel(table, file["mass_cancel"])
    client = file.get("client", {})
    table.client_header = table.client_header | _by_tag(client.get("header", {}))
    table.client_fields = table.client_fields | _by_tag(client.get("fields", {}))
    table.client_cross = table.client_cross | _by_tag(client.get("cross", {}))
    table.client_auction = table.client_auction | _by_tag(client.get("auction", {}))
    table.client_lacks = client.get("lacks", table.client_lacks)
    table.client_omits = table.client_omits | client.get("omits", {})
    table.client_logon = table.client_logon | _by_tag(client.get("logon", {}))
    table.client_mass_cancel = table.client_mass_cancel | _by_tag(client.get("mass_cancel", {}))
    for msg_type, message in file.get("messages", {}).items():
        _shape_message(table, msg_type.encode(), message)
    _declare_the_rest(table, file)
    return table


def _given(data: Data) -> Data:
    """Without the keys that a checked file has as None."""
    return {key: _tidied(value) for key, value in data.items() if value is not None}


def _tidied(value: Any) -> Any:
    if isinstance(value, str):
        return intern(value)  # so that it is the very word that compiled code compares it with
    return _given(value) if isinstance(value, dict) else value


def _listed(value: Any) -> list[Any]:
    """A file may give one item in place of a list."""
    items = value if isinstance(value, list) else [value]
    return [_given(item) if isinstance(item, dict) else item for item in items]


def _by_tag(values: Data) -> dict[int, Any]:
    return {int(tag): value for tag, value in values.items()}


def _by_code(values: Data) -> dict[bytes, Any]:
    return {code.encode(): meaning for code, meaning in values.items()}


def _copy(target: object, section: Data) -> None:
    """Its keys have the names of the target's attributes."""
    for key, value in section.items():
        if key in _AS_BYTES:
            value = [text.encode() for text in value]
        setattr(target, key, _by_code(value) if key in _BY_CODE else value)


def _declare(table: Table, tag: int, codes: list[str]) -> None:
    """Makes a tag known, with these values legal."""
    known, values = table.fields.get(tag), [code for code in codes if code != ANY_VALUE]
    if known is None:
        taken = [field.name for field in table.fields.values()]
        name = NAMES[tag] if tag in NAMES and NAMES[tag] not in taken else f"Tag{tag}"
        table.fields[tag] = Field(tag, name, "STRING", {})
    elif any(value not in known.values for value in values):
        legal = known.values | {value: known.values.get(value, "") for value in values}
        fits = all(_fits(known.type, value) for value in values)
        kind = known.type if fits else "STRING"
        table.fields[tag] = Field(tag, known.name, kind, legal if known.values else {})


def _fits(kind: str, value: str) -> bool:
    if kind in ("CHAR", "BOOLEAN"):
        return len(value) == 1 and (kind == "CHAR" or value in "YN")
    return kind.endswith("STRING") or value.lstrip("-").replace(".", "").isdigit()


def _forget(table: Table, forgotten: list[int]) -> None:
    table.instructions = {t: c for t, c in table.instructions.items() if t not in forgotten}
    table.repeated = [tag for tag in table.repeated if tag not in forgotten]
    table.display_tags = [tag for tag in table.display_tags if tag not in forgotten]
    for key in _ONE_TAG:
        if getattr(table, key) in forgotten:
            setattr(table, key, 0)


def _decide(table: Table, file: Data) -> None:
    ignored, repeated, refused = [file.get(key, []) for key in ("ignore", "repeat", "refuse")]
    reasons = [
        Refused(r["tag"], r.get("values", []), r.get("unless", []), r.get("messages", []), r["why"])
        for r in _listed(file.get("refused", []))
    ]
    for reason in reasons:
        _declare(table, reason.tag, reason.values + reason.unless)
    harmless = {
        key: [tag for tag in dictionaries.named(table, table.harmless, [key]) if tag not in refused]
        for key in table.harmless
    }
    harmless["*"] += ignored
    table.harmless = {key: " ".join(map(str, listed)) for key, listed in harmless.items()}
    table.repeated = list(dict.fromkeys(table.repeated + repeated))
    _forget(table, ignored + refused)
    table.refused = table.refused | {tag: [] for tag in refused}
    table.reasons = table.reasons + reasons
    table.order_tags = table.order_tags + ignored + refused + repeated
    table.order_tags += [reason.tag for reason in reasons if not reason.messages + reason.values]


def _patterns(written: Data) -> Patterns:
    return {
        f"#{key}" if str(key).isdigit() else key: re.compile(text.encode())
        for key, text in written.items()
    }


def _check(data: Data) -> Check:
    when, need = _patterns(data.get("when", {})), _patterns(data.get("need", {}))
    compare = [Comparison(written) for written in data.get("compare", [])]
    sources = [*when, *need, *[source for one in compare for source in (one.left, one.right)]]
    keep = data.get("keep", [])
    return Check(
        messages=data["on"].split(),
        part=data.get("part", "order"),
        when=when,
        need=need,
        compare=compare,
        keep=keep,
        kept_length=data.get("kept_length", MAX_ID),
        unique=data.get("unique", []),
        only=data.get("only", []),
        cancels=data.get("cancels", False),
        why=data["why"],
        is_always=data.get("always", False),
        order_tags=keep + [tag for whose, tag in map(field_in, sources) if whose == "order"],
        needs_order=any([source.startswith("order") for source in sources]),
    )


def _codes(table: Table, tag: int, data: Data, effects: dict[str, int]) -> Codes:
    maps = [
        {code: " ".join(_listed(names)) for code, names in codes.items()}
        for codes in [data["values"], *_listed(data.get("then", []))]
    ]
    form: Form = "characters" if len(maps) > 1 else data.get("form", "words")
    _declare(table, tag, [] if form == "characters" else list(maps[0]))
    return Codes(form, maps, data.get("other_values") == "ignore", effects)


def _map_values(table: Table, file: Data) -> None:
    capacity, time_in_force = file.get("capacity", {}), file.get("time_in_force", {})
    if capacity.get("values"):
        tag = capacity.get("tag", tags.CustomerOrFirm)
        _declare(table, tag, list(capacity["values"]))
        table.capacities, table.open_capacities = {tag: _by_code(capacity["values"])}, {}
        table.order_tags = [*table.order_tags, tag]
    table.default_capacity = capacity.get("default", table.default_capacity)
    if time_in_force.get("values"):
        _declare(table, tags.TimeInForce, list(time_in_force["values"]))
        table.times_in_force = _by_code(time_in_force["values"])
    if "default" in time_in_force:
        refuses = time_in_force["default"] == "refuse"
        table.default_time_in_force = None if refuses else time_in_force["default"]
    for instruction in _listed(file.get("instruction", [])):
        tag = instruction["tag"]
        table.instructions[tag] = _codes(table, tag, instruction, EFFECTS)
        table.order_tags = [*table.order_tags, tag]


def _mind_manners(table: Table, section: Data) -> None:
    table.last_reject_reason = section.get("last_reject_reason", table.last_reject_reason)
    own = {key: value for key, value in section.items() if key != "last_reject_reason"}
    table.manners = replace(table.manners, **own)


def _log_on(table: Table, logon: Data) -> None:
    table.heartbeat_follows_logon = logon.get("heartbeat_follows", table.heartbeat_follows_logon)
    table.logon_reply = table.logon_reply | _fields(table, logon.get("reply", {}))
    if "options" in logon:
        raw_data = table.fields[tags.RawData]
        table.logon_options = _codes(table, tags.RawData, logon["options"], EFFECTS)
        table.fields[tags.RawData] = raw_data


def _fields(table: Table, written: Data) -> Fields:
    fields = _by_tag(written)
    for tag, value in fields.items():
        _declare(table, tag, [value] if value and is_plain(value) and tag != tags.RawData else [])
    return fields


def _shape_reports(table: Table, reports: Data) -> None:
    given = {"all": reports.get("fields", {}), "fill": reports.get("fill_fields", {})}
    for occasion, written in [*given.items(), *reports.get("on", {}).items()]:
        if written:
            fields = table.report_fields.get(occasion, {}) | _fields(table, written)
            table.report_fields = table.report_fields | {occasion: fields}
    turned = table.turned | _by_tag(reports.get("header", {}))
    table.turned = {theirs: ours for theirs, ours in turned.items() if ours}
    rejects = _fields(table, reports.get("cancel_reject", {}))
    table.cancel_reject_fields = table.cancel_reject_fields | rejects
    unknown_reject = _fields(table, reports.get("unknown_cancel_reject", {}))
    table.unknown_cancel_reject_fields = table.unknown_cancel_reject_fields | unknown_reject
    by_reason = {
        int(reason): _fields(table, fields)
        for reason, fields in reports.get("cancel_reject_by_reason", {}).items()
    }
    table.cancel_reject_by_reason = table.cancel_reject_by_reason | by_reason
    notices = {name: _fields(table, fields) for name, fields in reports.get("notices", {}).items()}
    table.notices = table.notices | notices
    if reports.get("series_by_parts") and not table.series_tags:
        table.series_tags = _PARTS
    if "liquidity" in reports:
        table.liquidity = {}
    for liquidity in _listed(reports.get("liquidity", [])):
        codes = {kind: code for kind, code in liquidity.items() if kind != "tag"}
        _declare(table, int(liquidity["tag"]), list(codes.values()))
        table.liquidity[int(liquidity["tag"])] = {
            kind: code.encode() for kind, code in codes.items()
        }
    if "stock_fields" in reports:
        stock = _fields(table, reports["stock_fields"])
        table.stock_fields = {tag: value.encode() for tag, value in stock.items()}
    table.expired_status = ord(reports.get("expired_status", chr(table.expired_status)))
    table.bust_msg_type = reports.get("bust_message", table.bust_msg_type.decode()).encode()
    unknown = reports.get("unknown_order_id", table.unknown_order_id.decode())
    table.unknown_order_id = unknown.encode()
    _copy(table, {key: reports[key] for key in _OF_REPORTS if key in reports})


def _word_refusals(table: Table, refusals: Data) -> None:
    table.text_form = refusals.get("form", table.text_form)
    table.text_codes = table.text_codes | refusals.get("codes", {})
    table.fixed_texts = table.fixed_texts | refusals.get("texts", {})
    table.reject_reasons = table.reject_reasons | refusals.get("reject_reasons", {})
    table.cancel_reject_reasons = table.cancel_reject_reasons | refusals.get("cancel_reasons", {})
    table.business_rejects = table.business_rejects | refusals.get("business_rejects", {})
    _declare(table, tags.BusinessRejectReason, list(map(str, table.business_rejects.values())))
    _declare(table, tags.OrdRejReason, list(map(str, table.reject_reasons.values())))
    _declare(table, tags.CxlRejReason, list(map(str, table.cancel_reject_reasons.values())))


def _mass_cancel(table: Table, data: Data) -> MassCancel:
    instructions = {
        one["tag"]: _codes(table, one["tag"], one, MASS_CANCEL_EFFECTS)
        for one in _listed(data["instruction"])
    }
    marks = data.get("tags", list(instructions))
    if data["message"] == "F":
        table.stand_ins = table.stand_ins | {tags.OrigClOrdID: [tags.OrderID, *marks]}
    return MassCancel(
        data["message"].encode(),
        marks,
        instructions,
        data.get("reply_message", "").encode(),
        _fields(table, data.get("reply", {})),
        data.get("reply_needs", []),
        data.get("same", []),
        data.get("only", []),
        data.get("firm_tag", 0),
        _fields(table, data.get("refusal", {})),
    )


def name_of(table: Table, msg_type: bytes) -> str:
    return next((n for n in table.messages if dictionaries.type_of(table, n) == msg_type), "")


def _shape_message(table: Table, msg_type: bytes, data: Data) -> None:
    former = name_of(table, msg_type)
    name = former or data.get("name", "")
    table.lacks = {key: why for key, why in table.lacks.items() if key != msg_type}
    if "refuse" in data:
        table.lacks[msg_type] = data["refuse"]
        table.messages = {key: one for key, one in table.messages.items() if key != former}
        table.crosses.messages = [key for key in table.crosses.messages if key != former]
        return
    if not former:
        table.own_types = table.own_types | {name: msg_type}
    if data.get("kind") == "cross" and name not in table.crosses.messages:
        table.crosses.messages = [*table.crosses.messages, name]
    sender, text = table.messages.get(name, ("out" if data.get("kind") == "reply" else "in", ""))
    table.messages = table.messages | {
        name: (sender, f"{data.get('layout', text)} {data.get('add', '')}")
    }
    if "layout" in data:
        table.not_added = table.not_added | {name: dictionaries.added(table, name)}
        table.optional = table.optional | {name: ""}
    optional = " ".join([table.optional.get(name, ""), *map(str, data.get("optional", []))])
    table.optional = table.optional | {name: optional}
    table.required = table.required | {
        name: table.required.get(name, []) + data.get("required", [])
    }
    needed = table.always_required.get(name, []) + data.get("always_required", [])
    table.always_required = table.always_required | {name: needed}
    of_legs = table.added_to_legs.get(name, []) + data.get("add_to_legs", [])
    table.added_to_legs = table.added_to_legs | {name: of_legs}
    ignored = table.passed_over.get(name, []) + data.get("ignore", [])
    table.passed_over = table.passed_over | {name: ignored}
    if data.get("other_tags") == "ignore":
        table.passes_over_others = [*table.passes_over_others, name]


def _declare_the_rest(table: Table, file: Data) -> None:
    crosses = table.crosses
    _declare(table, tags.OrdType, [code.decode() for code in table.ord_types])
    if "cross" in file:
        _declare(table, crosses.type_tag, [code.decode() for code in crosses.types])
        _declare(table, crosses.auto_match_tag, [code.decode() for code in crosses.auto_match])
    for name, message in table.messages.items():
        for tag in tags_in(dictionaries.slots_of(table, message[1])):
            _declare(table, tag, [])
        for tag in dictionaries.added(table, name) + table.added_to_legs.get(name, []):
            _declare(table, tag, [])
