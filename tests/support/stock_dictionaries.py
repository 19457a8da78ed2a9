"""The check of a repeating group that QuickFIX/J makes by default, and QuickFIX C++ does not."""

import sys
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

FOLDER = Path(sys.prefix) / "share" / "quickfix"
_FILES = {"FIX.4.2": "FIX42.xml", "FIX.4.4": "FIX44.xml", "FIX.5.0SP2": "FIX50SP2.xml"}


@cache
def _layouts(version):
    """By message type: {tag: (is required, its group's layout)}, in the dictionary's order."""
    root = ElementTree.parse(FOLDER / _FILES[version]).getroot()
    numbers = {field.get("name"): int(field.get("number")) for field in root.find("fields")}
    components = {one.get("name"): one for one in root.findall("components/component")}

    def members(parent, is_required=True):
        found = {}
        for child in parent:
            required = is_required and child.get("required") == "Y"
            if child.tag == "component":
                found |= members(components[child.get("name")], required)
            else:
                found[numbers[child.get("name")]] = required, members(child)
        return found

    return {message.get("msgtype"): members(message) for message in root.find("messages")}


def group_faults(version, fields):
    """Of a message's (tag, value) pairs; none if the stock dictionary lacks its type."""
    return faults_by(_layouts(version).get(dict(fields)[35], {}) if FOLDER.is_dir() else {}, fields)


def layout_of(slots):
    """Of a message in one of our own dictionaries."""
    return {slot.tag: (slot.presence == "!", layout_of(slot.slots)) for slot in slots}


def faults_by(layout, fields):
    faults, at = [], 0
    while at < len(fields):
        at = _past(layout, fields, at, faults)
    return faults


def _past(layout, fields, at, faults):
    """Returns the position after a field and any group that it counts."""
    (count_tag, count), at = fields[at], at + 1
    group = layout.get(count_tag, (False, {}))[1]
    order = list(group)
    for _ in range(int(count) if group else 0):
        seen = []
        while at < len(fields) and fields[at][0] in group and fields[at][0] not in seen:
            seen.append(fields[at][0])
            at = _past(group, fields, at, faults)
        if seen != sorted(seen, key=order.index) or seen[:1] != order[:1]:
            faults.append(f"an entry of {count_tag} has the order {seen}")
        faults += [f"{count_tag} lacks {t}" for t in group if group[t][0] and t not in seen]
    return at
