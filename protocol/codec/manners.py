"""How a venue's session messages depart from FIX's own."""

from dataclasses import dataclass
from typing import Final


@dataclass
class Manners:
    names_session: bool  # in the SenderSubID of every message
    tells_next_expected: bool  # in a Logout and a Reject
    rejects_low_number: bool  # and then closes, with no Logout
    logout_statuses: dict[str, int]  # SessionStatus, for an `answer`, `unasked` and `refused`
    max_texts: dict[str, int]  # by type of message
    other_reject_reason: int  # in place of one that the version lacks; -1 for none
    holds_high_numbers: bool  # until the gap before them is filled
    resends_rejects: bool
    needs_orig_sending_time: bool  # with PossDupFlag
    has_business_rejects: bool  # or else a type that it does not take gets a Reject


USUAL: Final = Manners(False, False, False, {}, {}, -1, True, True, True, True)
