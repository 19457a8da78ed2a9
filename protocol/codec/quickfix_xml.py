"""A dictionary in QuickFIX's XML."""

from xml.etree import ElementTree

from protocol.codec import tags
from protocol.codec.dictionary import Dictionary
from protocol.codec.fields import Field
from protocol.codec.layouts import Slot


def quickfix_xml(dictionary: Dictionary, version: str) -> str:
    """Over FIXT, `version` picks the transport's dictionary or the application's."""
    kind, major, rest = version.split(".")
    minor, _, service_pack = rest.partition("SP")
    root = ElementTree.Element("fix", type=kind, major=major, minor=minor)
    root.set("servicepack", service_pack or "0")
    has_session, has_application = version.encode() == dictionary.begin_string, kind == "FIX"
    used: dict[int, Field] = {tags.MsgType: dictionary.fields[tags.MsgType]}
    _add(
        ElementTree.SubElement(root, "header"),
        dictionary.header if has_session else [],
        dictionary,
        used,
    )
    messages = ElementTree.SubElement(root, "messages")
    layouts = {key.decode(): layout for key, layout in dictionary.layouts.items() if layout.name}
    for msg_type, layout in layouts.items():
        if not (has_session if layout.is_session else has_application):
            continue
        category = "admin" if layout.is_session else "app"
        message = ElementTree.SubElement(
            messages, "message", name=layout.name, msgtype=msg_type, msgcat=category
        )
        _add(message, layout.slots, dictionary, used)
    _add(
        ElementTree.SubElement(root, "trailer"),
        dictionary.trailer if has_session else [],
        dictionary,
        used,
    )
    ElementTree.SubElement(root, "components")
    fields = ElementTree.SubElement(root, "fields")
    for tag in sorted(used):
        field = used[tag]
        element = ElementTree.SubElement(
            fields, "field", number=str(tag), name=field.name, type=field.type
        )
        values = field.values
        if tag == tags.MsgType:
            values = {msg_type: layout.name for msg_type, layout in layouts.items()}
        elif tag == tags.ApplVerID:  # QuickFIX/J looks here for a Logon's DefaultApplVerID
            values = dictionary.fields[tags.DefaultApplVerID].values
        for value, name in values.items():
            ElementTree.SubElement(element, "value", enum=value, description=name or f"V_{value}")
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _add(
    parent: ElementTree.Element, slots: list[Slot], dictionary: Dictionary, used: dict[int, Field]
) -> None:
    for slot in slots:
        used[slot.tag] = dictionary.fields[slot.tag]
        element = ElementTree.SubElement(
            parent,
            "group" if slot.slots else "field",
            name=used[slot.tag].name,
            required="Y" if slot.presence and slot.tag not in dictionary.stand_ins else "N",
        )
        _add(element, slot.slots, dictionary, used)
