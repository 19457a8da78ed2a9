"""The dialect as a QuickFIX XML dictionary."""

from xml.etree import ElementTree

from protocol.codec.fields import FIELDS
from protocol.dialect import HEADER, LAYOUTS, TRAILER, Member, parse_layout


def dictionary(version: int) -> str:
    root = ElementTree.Element("fix", type="FIX", major="4", minor=str(version % 10))
    root.set("servicepack", "0")
    used: set[int] = set()
    _add(ElementTree.SubElement(root, "header"), parse_layout(HEADER, version), used)
    messages = ElementTree.SubElement(root, "messages")
    layouts = [layout for layout in LAYOUTS[version].values() if layout.name]
    for layout in layouts:
        category = "admin" if layout.is_session else "app"
        message = ElementTree.SubElement(
            messages, "message", name=layout.name, msgtype=layout.type.decode(), msgcat=category
        )
        _add(message, layout.members, used)
    _add(ElementTree.SubElement(root, "trailer"), parse_layout(TRAILER, version), used)
    ElementTree.SubElement(root, "components")
    fields = ElementTree.SubElement(root, "fields")
    for tag in sorted(used):
        field = FIELDS[tag]
        element = ElementTree.SubElement(
            fields, "field", number=str(tag), name=field.name, type=field.type
        )
        values = field.values
        if field.name == "MsgType":
            values = {layout.type.decode(): layout.name for layout in layouts}
        for value, name in values.items():
            ElementTree.SubElement(element, "value", enum=value, description=name or f"V_{value}")
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _add(parent: ElementTree.Element, members: list[Member], used: set[int]) -> None:
    for member in members:
        used.add(member.tag)
        element = ElementTree.SubElement(
            parent,
            "group" if member.members else "field",
            name=FIELDS[member.tag].name,
            required="Y" if member.mark else "N",
        )
        _add(element, member.members, used)
