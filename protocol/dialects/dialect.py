"""What a dialect's table says. Handlers read these values, and never ask whose they are."""

from dataclasses import dataclass

from engine.model.terms import Capacity, State, TimeInForce
from protocol.codec import msg_types
from protocol.codec.dictionary import Dictionary
from protocol.codec.fields import Field
from protocol.codec.layouts import Layout, Slot, parse_layout


@dataclass
class Table:
    """A dialect as it is written. One extends another with `dataclasses.replace`."""

    name: str
    begin_string: bytes

    # Which messages and fields there are.
    fields: dict[int, Field]
    marks: list[str]  # which of the layouts' marked fields it has
    header: str
    trailer: str
    messages: dict[str, tuple[str, str]]
    standard_types: list[str]  # legal FIX, whether or not we take them
    last_standard_tag: int
    last_reject_reason: int

    # What values mean.
    capacities: dict[int, Capacity]
    lettered_capacities: dict[str, Capacity]
    times_in_force: dict[int, TimeInForce]

    # What replies hold.
    exec_types: dict[str, int]  # by kind of report; any other repeats its OrdStatus
    exec_trans_types: dict[
        str, int
    ]  # likewise, and any other is New; empty if there is no such tag
    has_replaced_status: bool
    trade_id_tag: int
    has_maturity_date: bool
    cancel_reject_reasons: dict[str, int]
    quote_acknowledgement: bytes
    quote_request_reject: bytes
    listed_security_response: int
    trading_statuses: dict[State, int]


class Dialect:
    """A table, with its layouts parsed."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.dictionary = _dictionary(table)
        self.report_tags = self.dictionary.layouts[msg_types.ExecutionReport].tags


def _dictionary(table: Table) -> Dictionary:
    by_name = {field.name: tag for tag, field in table.fields.items()}

    def parse(text: str) -> list[Slot]:
        return parse_layout(text, by_name, table.marks)

    header, trailer = parse(table.header), parse(table.trailer)
    layouts: dict[bytes, Layout] = {
        getattr(msg_types, name): Layout(name, message[0], header, parse(message[1]), trailer)
        for name, message in table.messages.items()
    }
    not_taken = Layout("", "", header, [], trailer)
    for msg_type in table.standard_types:
        layouts.setdefault(msg_type.encode(), not_taken)
    dictionary = Dictionary(table.name, table.begin_string, table.fields, layouts)
    dictionary.header, dictionary.trailer = header, trailer
    dictionary.last_standard_tag = table.last_standard_tag
    dictionary.last_reject_reason = table.last_reject_reason
    return dictionary
