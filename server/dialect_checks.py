"""What a dialect file must be, beyond the types of its keys. Each error starts with its key."""

import re
from collections.abc import Iterator
from typing import Any, Final

from config.checker import shown, suggestion
from config.dialect_schema import CodesTable, DialectFile
from protocol.codec import msg_types, tags
from protocol.codec.dictionary import FORMS
from protocol.codec.fields import SECRETS, TAG_LIMIT, describe
from protocol.codec.layouts import Slot, tags_in
from protocol.dialects import catalog, comparisons, dictionaries, extension, templates
from protocol.dialects.dialect import Dialect
from protocol.dialects.effects import EFFECTS, MASS_CANCEL_EFFECTS, REPLY
from protocol.dialects.messages import MESSAGES
from protocol.dialects.table import Table

_TYPES: Final = sorted({*FORMS, "STRING", "MULTIPLEVALUESTRING"} - {"DATA"})
_PARTS: Final = (167, 200, 205, 541, 201, 202)
_SCOPES: Final = (tags.SenderSubID, tags.OnBehalfOfCompID, tags.OnBehalfOfSubID)
_RETURNED: Final = (50, 57, 115, 116, 128, 129, 142, 143)
_COPIED: Final = (57, 128, 129, 143)
_TEXT: Final = re.compile(r"[ -~]*")
_SLOT: Final = re.compile(r"[1-9]\d*[!?]?")


def codes_in(file: DialectFile) -> Iterator[tuple[str, CodesTable, list[str]]]:
    """Each table of codes, with its key and the effects that it may name."""
    for number, instruction in enumerate(file.instructions, 1):
        yield f"instruction[{number}]", instruction, list(EFFECTS)
    for number, one in enumerate(file.mass_cancel.instructions if file.mass_cancel else [], 1):
        yield f"mass_cancel.instruction[{number}]", one, list(MASS_CANCEL_EFFECTS)
    if file.logon.options is not None:
        yield "logon.options", file.logon.options, list(EFFECTS)


def of_keys(file: DialectFile, base: Table) -> Iterator[str]:
    """Those that would stop a table being made of it."""
    is_version = catalog.plain(file.name) in [
        catalog.plain(t.name) for t in catalog.VERSIONS.values()
    ]
    if is_version or file.name.lower() == catalog.OWN:
        yield f"name = {shown(file.name)}: that is a shipped dialect's; choose another"
    for key, codes, known in codes_in(file):
        yield from _code_errors(key, codes, known)
    yield from _field_errors(file)
    yield from _template_errors(file)
    yield from _liquidity_errors(file)
    yield from _choice_errors(file)
    yield from _check_errors(file)
    for msg_type in file.messages:
        yield from _message_errors(file, base, msg_type)
    yield from _order_tag_errors(file, catalog.shipped(base.name))
    yield from _report_tag_errors(file, catalog.shipped(base.name))


def _code_errors(key: str, codes: CodesTable, known: list[str]) -> Iterator[str]:
    is_characters = bool(codes.then) or codes.form == "characters"
    for at, values in enumerate([codes.values, *codes.then]):
        where = f"{key}.then[{at}]" if at else f"{key}.values"
        for code, effects in values.items():
            if " " in code:
                yield f"{where} has {shown(code)}: a code has no spaces"
            elif is_characters and len(code) > 1:
                yield f"{where} has {shown(code)}: each position's code is one character"
            for effect in effects:
                if effect not in known:
                    yield f"{where}.{code} = {shown(effect)}: {suggestion(effect, known)}"


def _field_errors(file: DialectFile) -> Iterator[str]:
    for tag, text in file.fields.items():
        name, kind, *_ = [*text.split(), "", ""]
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or not _TEXT.fullmatch(text):
            yield f'fields.{tag} = {shown(text)}: give a name and a type, as "Desk STRING"'
        elif kind not in _TYPES:
            yield f"fields.{tag} = {shown(text)}: its type is unknown; {suggestion(kind, _TYPES)}"


def _templates(file: DialectFile) -> Iterator[tuple[str, dict[int, str], list[str]]]:
    reports, of_reports, of_replies = file.reports, templates.REPORT_FACTS, templates.REPLY_FACTS
    yield "reports.fields", reports.fields, of_reports
    yield "reports.fill_fields", reports.fill_fields, of_reports
    yield from [(f"reports.on.{key}", fields, of_reports) for key, fields in reports.on.items()]
    yield "reports.cancel_reject", reports.cancel_reject, of_replies
    yield from [
        (f"reports.notices.{k}", fields, of_replies) for k, fields in reports.notices.items()
    ]
    yield "reports.unknown_cancel_reject", reports.unknown_cancel_reject, of_replies
    for reason, fields in reports.cancel_reject_by_reason.items():
        yield f"reports.cancel_reject_by_reason.{reason}", fields, of_replies
    yield "mass_cancel.refusal", file.mass_cancel.refusal if file.mass_cancel else {}, of_replies
    yield "logon.reply", file.logon.reply, of_replies
    yield "mass_cancel.reply", file.mass_cancel.reply if file.mass_cancel else {}, of_replies
    yield "reports.stock_fields", reports.stock_fields or {}, []
    yield "client.header", file.client.header, []
    yield "client.fields", file.client.fields, []
    yield "client.cross", file.client.cross, []
    yield "client.mass_cancel", file.client.mass_cancel, []
    yield "client.logon", file.client.logon, ["comp_id"]


def _allows_a_flag(pattern: str) -> bool:
    return any(re.fullmatch(pattern, flag) for flag in "YN")


def _template_errors(file: DialectFile) -> Iterator[str]:
    occasions = list(templates.OCCASIONS)
    for key in file.reports.on:
        for word in [w for w in key.split() or [""] if w not in occasions and "=" not in w]:
            yield f"reports.on.{key} is unknown: {suggestion(word, occasions)}"
        for name, pattern in templates.conditions_in(key):
            if not _is_source(name, templates.REPORT_FACTS):
                yield f"reports.on.{key} is unknown: {suggestion(name, templates.REPORT_FACTS)}"
            if fault := _pattern_fault(pattern):
                yield f"reports.on.{key} has {shown(pattern)}: {fault}"
            elif name.startswith(("is_", "has_")) and not _allows_a_flag(pattern):
                yield f"reports.on.{key} has {shown(pattern)}: {name} is Y or N"
    for key, fields, facts in _templates(file):
        for tag, value in fields.items():
            if not _TEXT.fullmatch(value):
                yield f"{key}.{tag} = {shown(value)}: use plain ASCII"
            for sources in map(templates.sources_in, templates.pieces_in(value)):
                ends_in_text = len(sources) > 1 and "#" not in sources[-1]
                for source in sources[:-1] if ends_in_text else sources:
                    if not _is_source(source, facts):
                        fix = suggestion(source, facts) if facts else "give plain text"
                        yield f"{key}.{tag} = {shown(value)}: {fix}"


def _is_source(source: str, facts: list[str]) -> bool:
    copied = templates.tag_in(source)
    is_in_replies = bool(facts) and source.startswith(("#", "order#"))
    may_copy = (facts is templates.REPORT_FACTS or is_in_replies) and copied not in SECRETS
    return source in facts or (may_copy and 0 < copied < TAG_LIMIT)


def _pattern_fault(pattern: str) -> str:
    try:
        re.compile(pattern.encode())
    except re.error as fault:
        return str(fault)
    return ""


def _liquidity_errors(file: DialectFile) -> Iterator[str]:
    for codes in file.reports.liquidity or []:
        if (
            not re.fullmatch(r"[1-9]\d{0,4}", codes.get("tag", ""))
            or int(codes["tag"]) >= TAG_LIMIT
        ):
            yield f"reports.liquidity.tag is missing: give a number below {TAG_LIMIT}"
        for kind in {"added", "removed"} - set(codes):
            yield f"reports.liquidity.{kind} is missing: add it"
        for kind in codes.keys() - {"tag", *templates.LIQUIDITY_KINDS}:
            fix = suggestion(kind, templates.LIQUIDITY_KINDS)
            yield f"reports.liquidity.{kind} is unknown: {fix}"


def _choice_errors(file: DialectFile) -> Iterator[str]:
    orders, parts, form = file.orders, file.series.series_tags, file.refusals.form or ""
    if parts and not (set(parts) <= set(_PARTS) and len(set(parts)) == len(parts)):
        yield f"series.series_tags has another tag than {', '.join(map(str, _PARTS))}, or one twice"
    if orders.id_scope_tag not in (None, *_SCOPES):
        yield f"orders.id_scope_tag = {orders.id_scope_tag}: use 50, 115 or 116"
    if orders.mpid_tag not in (None, tags.TargetSubID, tags.ClientID, tags.DeliverToCompID):
        yield f"orders.mpid_tag = {orders.mpid_tag}: use 57, 109 or 128"
    for theirs, ours in file.reports.header.items():
        if ours and ours not in _RETURNED:
            yield f"reports.header.{theirs} = {ours}: use {', '.join(map(str, _RETURNED))}"
    for tag in [tag for tag in file.reports.copied_header or [] if tag not in _COPIED]:
        yield f"reports.copied_header has {tag}: use {', '.join(map(str, _COPIED))}"
    for key, texts in (("codes", file.refusals.codes), ("texts", file.refusals.texts)):
        for rule in [rule for rule, text in texts.items() if not _TEXT.fullmatch(text)]:
            yield f"refusals.{key}.{rule} = {shown(texts[rule])}: use plain ASCII"
    if re.search("[{}]", re.sub(r"\{(code|text|TEXT)\}", "", form)):
        yield f"refusals.form = {shown(form)}: it may have only {{code}}, {{text}} and {{TEXT}}"


def _check_errors(file: DialectFile) -> Iterator[str]:
    for number, check in enumerate(file.checks, 1):
        if not check.on.split():
            yield f'checks[{number}].on is empty: list message types, as "D G"'
        for key, patterns in (("when", check.when), ("need", check.need)):
            for tag, pattern in patterns.items():
                if not comparisons.is_source(f"#{tag}" if tag.isdigit() else tag):
                    fix = suggestion(tag, ["order#38", *comparisons.CHECK_FACTS])
                    yield f"checks[{number}].{key}.{tag} is no tag or fact: {fix}"
                elif fault := _pattern_fault(pattern):
                    yield f"checks[{number}].{key}.{tag} = {shown(pattern)}: {fault}"
        for written in check.compare:
            if not comparisons.is_comparison(written):
                yield f'checks[{number}].compare has {shown(written)}: write it as "#111 < #38"'


def _message_errors(file: DialectFile, base: Table, msg_type: str) -> Iterator[str]:
    message, key = file.messages[msg_type], f"messages.{msg_type}"
    known = extension.name_of(base, msg_type.encode())
    is_mass_cancel = file.mass_cancel is not None and file.mass_cancel.message == msg_type
    if not re.fullmatch(r"[A-Za-z0-9]{1,4}", msg_type):
        yield f"{key} is no message type: use up to four letters and digits"
    elif message.refuse is not None:
        if known and (base.messages[known][0] != "in" or msg_type in ("D", "F")):
            yield f"{key}.refuse is for a message that every dialect needs; take it out"
    elif not known and not (message.name and (message.kind or is_mass_cancel)):
        yield f"{key} is new to {base.name}: give it a name, and a kind or a [mass_cancel]"
    elif not known and (message.name in base.messages or not str(message.name).isalnum()):
        yield f"{key}.name = {shown(message.name)}: choose another, of letters and digits"
    elif known and message.layout is not None and "in" not in base.messages[known][0].split():
        yield f"{key}.layout is for a message that the exchange writes; use add or optional"
    for name, text in (("layout", message.layout), ("add", message.add)):
        if fault := _layout_fault(text or ""):
            yield f"{key}.{name} has {fault}"


def _layout_fault(text: str) -> str:
    depth, former = 0, "["
    for word in text.replace("[", " [ ").replace("]", " ] ").split():
        depth += (word == "[") - (word == "]")
        if word not in "[]" and not (_SLOT.fullmatch(word) and int(word.rstrip("!?")) < TAG_LIMIT):
            return f"{shown(word)}: write a tag's number, with any ! or ? after it"
        if depth < 0 or (word == "[" and former in "[]") or (former, word) == ("[", "]"):
            return f"a misplaced {word}: a group is its count's tag, then its fields in brackets"
        if depth > 4:
            return "groups more than four deep"
        former = word
    return "a [ that is not closed" if depth else ""


def _envelope(base: Dialect) -> set[int]:
    return set(tags_in(base.dictionary.header + base.dictionary.trailer))


def _order_tag_errors(file: DialectFile, base: Dialect) -> Iterator[str]:
    """A tag has one meaning, and those that make up an order keep theirs."""
    meanings = [("ignore", tag) for tag in file.ignore] + [("refuse", tag) for tag in file.refuse]
    meanings += [(f"instruction[{n}]", one.tag) for n, one in enumerate(file.instructions, 1)]
    meanings += [("capacity", file.capacity.tag)] if file.capacity.values else []
    kinds = [name for name in ("NewOrderSingle", "NewOrderMultileg") if name in base.table.messages]
    used = {
        t for name in kinds for t, decision in base.decisions(name).items() if decision == "used"
    }
    movable = {*base.table.instructions, *(base.table.capacities if file.capacity.values else [])}
    first: dict[int, str] = {}
    for key, tag in meanings:
        if tag in used - movable - set(file.forget) | _envelope(base):
            yield f"{key} has {describe(tag)}, whose meaning is fixed; take it out"
        elif tag in first:
            yield f"{key} has {tag}, and so has {first[tag]}; keep one"
        first.setdefault(tag, key)
    firm_tag = file.mass_cancel.firm_tag if file.mass_cancel else None
    if firm_tag is not None and firm_tag in used - movable | _envelope(base) - {*_SCOPES}:
        yield f"mass_cancel.firm_tag is {describe(firm_tag)}, whose meaning is fixed; change it"
    for tag in file.repeat:
        if first.get(tag) in ("ignore", "refuse"):
            yield f"repeat has {tag}, and so has {first[tag]}; keep one"


def _report_tag_errors(file: DialectFile, base: Dialect) -> Iterator[str]:
    """No tag may come twice in a report. Only `reports.on` may change one that it has."""
    table, reports = base.table, file.reports
    layout = dictionaries.slots_of(table, MESSAGES["ExecutionReport"][1])
    sealed = {*_envelope(base), *SECRETS, tags.EncodedText}
    ours = {*tags_in(layout), *sealed, table.trade_id_tag} - {tags.LastMkt}
    ours |= set() if reports.liquidity else set(table.liquidity)
    added = [("repeat", tag) for tag in dict.fromkeys(file.repeat) if tag not in table.repeated]
    added += [("reports.fields", tag) for tag in reports.fields]
    added += [("reports.fill_fields", tag) for tag in reports.fill_fields]
    liquidity = [codes.get("tag", "") for codes in reports.liquidity or []]
    added += [("reports.liquidity", int(tag)) for tag in liquidity if tag.isdigit()]
    added += [("reports.trade_id_tag", reports.trade_id_tag)] if reports.trade_id_tag else []
    held = ours | set(table.repeated) - {*file.ignore, *file.refuse, *file.forget}
    for key, tag in added:
        if tag in held and (key, tag) != ("reports.trade_id_tag", table.trade_id_tag):
            yield f"{key} has {describe(tag)}, which a report cannot be given; take it out"
        held.add(tag)
    for name in [name for name, fields in reports.notices.items() if tags.ClOrdID in fields]:
        yield f"reports.notices.{name} has 11, which only an answer may have; take it out"
    for key, fields, _ in _templates(file):
        for tag in fields.keys() & sealed if not key.startswith(("client", "reports.fi")) else ():
            is_address = key.startswith("reports.notices") and tag == tags.TargetSubID
            if (key, tag) != ("logon.reply", tags.RawData) and not is_address:
                yield f"{key} has {describe(tag)}, which only the exchange may write; take it out"


def of_whole(file: DialectFile, plain: dict[str, Any], base: Table) -> Iterator[str]:
    """Those that show only in its table."""
    table = extension.extend(base, plain)
    names: dict[str, int] = {}
    for tag, field in table.fields.items():
        if names.setdefault(field.name, tag) != tag:
            own = tag if tag in file.fields else names[field.name]
            yield f"fields.{own} has the name {field.name}, and so has another tag; rename it"
    for msg_type in file.messages:
        name = extension.name_of(table, msg_type.encode())
        slots = dictionaries.slots_of(table, table.messages[name][1]) if name else []
        yield from _slot_errors(f"messages.{msg_type}", table, slots)
        if name in table.crosses.messages:
            groups = [s.slots for s in slots if s.tag in (tags.NoSides, tags.NoOrders)]
            if not groups or tags.ClOrdID not in tags_in(groups[0]):
                yield f"messages.{msg_type} has no group 552 or 73 with 11 in it; a cross needs one"
    yield from _reference_errors(file, table)


def _slot_errors(key: str, table: Table, slots: list[Slot]) -> Iterator[str]:
    listed = [slot.tag for slot in slots]
    for tag in {tag for tag in listed if listed.count(tag) > 1}:
        yield f"{key} has {tag} twice; keep one"
    for slot in [slot for slot in slots if slot.slots]:
        if table.fields[slot.tag].type != "NUMINGROUP":
            yield f"{key} has a group of {slot.tag}; declare it in [fields], as a NUMINGROUP"
        yield from _slot_errors(key, table, slot.slots)


def _reference_errors(file: DialectFile, table: Table) -> Iterator[str]:
    types = [code.decode() for code in table.crosses.types]
    for key in ("cancellable", "one_at_a_time", "within_nbbo"):
        for code in [code for code in getattr(file.cross, key, None) or [] if code not in types]:
            yield f"cross.{key} = {shown(code)}: use a code of cross.types, {' or '.join(types)}"
    named = [("reports.bust_message", table.bust_msg_type)]
    named += [
        (f"refused[{n}].messages", m.encode())
        for n, r in enumerate(file.refused, 1)
        for m in r.messages
    ]
    named += [
        (f"checks[{n}].on", m.encode()) for n, c in enumerate(file.checks, 1) for m in c.on.split()
    ]
    if (form := table.mass_cancel) is not None:
        named += [("mass_cancel.message", form.message)]
        if any(codes.mask & REPLY for codes in form.instructions.values()) or form.refusal:
            named += [("mass_cancel.reply_message", form.reply_type)]
        if form.message in (msg_types.NewOrderSingle, msg_types.OrderCancelReplaceRequest):
            yield f"mass_cancel.message = {shown(form.message.decode())}: that is for an order"
    for key, msg_type in named:
        if not extension.name_of(table, msg_type):
            yield f"{key} = {shown(msg_type.decode())}: no such message; add it under [messages]"
