"""Strikepit's dialect in FIX 4.2."""

from typing import Final

from protocol.codec import msg_types
from protocol.codec.fields import FIELDS
from protocol.codec.validation import INVALID_TYPE
from protocol.dialects.dialect import Table
from protocol.dialects.messages import HEADER, MESSAGES, TRAILER

FIX42: Final = Table(
    name="FIX.4.2",
    begin_string=b"FIX.4.2",
    fields=FIELDS,
    marks=["4.2"],
    header=HEADER,
    trailer=TRAILER,
    messages=MESSAGES,
    standard_types=list("0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm"),
    last_standard_tag=446,
    last_reject_reason=INVALID_TYPE,
    capacities={
        0: "customer",
        1: "firm",
        2: "broker_dealer",
        4: "market_maker",
        5: "away_market_maker",
        8: "professional",
    },
    lettered_capacities={
        "C": "customer",
        "F": "firm",
        "L": "firm",
        "B": "broker_dealer",
        "J": "broker_dealer",
        "M": "market_maker",
        "N": "away_market_maker",
        "U": "professional",
    },
    times_in_force={
        ord("0"): "day",
        ord("1"): "gtc",
        ord("3"): "ioc",
        ord("4"): "fok",
        ord("6"): "gtd",
        ord("9"): "auction",
    },
    exec_types={"replaced": ord("5")},
    exec_trans_types={"bust": ord("1"), "correct": ord("2"), "status": ord("3")},
    has_replaced_status=True,
    trade_id_tag=0,
    has_maturity_date=False,
    cancel_reject_reasons={"too_late": 0, "unknown_order": 1},
    quote_acknowledgement=msg_types.MassQuoteAcknowledgement,
    quote_request_reject=msg_types.MassQuoteAcknowledgement,
    listed_security_response=4,
    trading_statuses={"pre_open": 18, "open": 17, "halted": 2, "closed": 18},
)
