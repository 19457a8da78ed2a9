"""How a venue's session messages depart from FIX's own."""

from dataclasses import dataclass
from typing import Final

from protocol.codec.writer import MAX_TEXT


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

    def fitted(self, text: str, msg_type: bytes, max_text: int) -> str:
        """Cut as the venue would, unless the session's `max_text` is a length of its own."""
        is_cut = len(self.max_texts) > 0 and max_text == MAX_TEXT
        return text[: self.max_texts.get(msg_type.decode(), len(text))] if is_cut else text


USUAL: Final = Manners(False, False, False, {}, {}, -1, True, True, True, True)
