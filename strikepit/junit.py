"""JUnit XML, which fits Jenkins's junit-10 schema."""

from collections.abc import Iterable
from typing import NamedTuple
from xml.etree import ElementTree


class Case(NamedTuple):
    """`outcome` is `failure`, `error`, `skipped`, or empty for a pass. Text must be printable."""

    classname: str
    name: str
    seconds: float
    outcome: str
    text: str
    output: str


def document(every: Iterable[Case], summary: str = "") -> bytes:
    cases = list(every)
    outcomes = [case.outcome for case in cases]
    totals = {
        "name": "strikepit",
        "tests": str(len(cases)),
        "failures": str(outcomes.count("failure")),
        "errors": str(outcomes.count("error")),
        "time": f"{sum(case.seconds for case in cases):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(
        root, "testsuite", totals, skipped=str(outcomes.count("skipped"))
    )
    for classname, name, seconds, outcome, text, output in cases:
        about = {"classname": classname, "name": name, "time": f"{seconds:.3f}"}
        case = ElementTree.SubElement(suite, "testcase", about)
        if outcome:
            ElementTree.SubElement(case, outcome, message=text.split("\n")[0]).text = text
            ElementTree.SubElement(case, "system-out").text = output
    if summary:
        ElementTree.SubElement(suite, "system-out").text = summary
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"
