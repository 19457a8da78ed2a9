"""JUnit XML, as CI servers read it."""

from collections.abc import Iterable
from typing import NamedTuple
from xml.etree import ElementTree


class Case(NamedTuple):
    """`outcome` is `failure`, `error`, `skipped`, or empty for a pass. Text must be printable."""

    about: dict[str, str]
    seconds: float
    outcome: str
    text: str
    output: str


def document(every: Iterable[Case]) -> bytes:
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
    for about, seconds, outcome, text, output in cases:
        case = ElementTree.SubElement(suite, "testcase", about, time=f"{seconds:.3f}")
        if outcome:
            ElementTree.SubElement(case, outcome, message=text.split("\n")[0]).text = text
            ElementTree.SubElement(case, "system-out").text = output
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"
