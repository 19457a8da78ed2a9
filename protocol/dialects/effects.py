"""What the codes of an instruction or a mass cancel can ask for, a bit each."""

from typing import Final, Literal, final

ALL_OR_NONE: Final = 1
SWEEP: Final = 2
POST_ONLY: Final = 4
BOOK_ONLY: Final = 8
NO_AUCTION: Final = 16
IOC: Final = 32
FLOOR: Final = 64
RESPONSE: Final = 128
CANCEL_ON_DISCONNECT: Final = 256
CANCEL_NEWEST: Final = 512
CANCEL_OLDEST: Final = 1024
MATCH_FIRM: Final = 2048
MATCH_EXECUTING_FIRM: Final = 4096
REFUSED: Final = 8192
CANCEL_SMALLEST: Final = 1 << 14
DECREMENT: Final = 1 << 15
SLIDE: Final = 1 << 16
ADJUST: Final = 1 << 17
REPRICE_ONCE: Final = 1 << 18
NO_REPRICING: Final = 1 << 19
LAST_PRIORITY: Final = 1 << 20
SOLICITATION_RESPONSE: Final = 1 << 21
AUCTION: Final = 1 << 22
NO_PREVENTION: Final = 1 << 23
MATCH_DESK: Final = 1 << 24
ANY_DESK: Final = 1 << 25
SPARE_GTC: Final = 1 << 26
SPARE_OPENING: Final = 1 << 27
NEEDS_IOC: Final = 1 << 28
REFRESH_AT_ONCE: Final = 1 << 29
ROUTE_IOC: Final = 1 << 30
TELL_REFRESH: Final = 1 << 31
TELL_REPRICING: Final = 1 << 32
CANCEL_AT_HALT: Final = 1 << 33
REFUSE_CROSSING: Final = 1 << 34
COMPLEX_ONLY: Final = 1 << 35
WITHIN_AWAY: Final = 1 << 36
BLOCK: Final = 1 << 37
OFFSET_IMBALANCE: Final = 1 << 38
STEP_BACK: Final = 1 << 39
MOVE_ONCE: Final = 1 << 40
REROUTE_LOCKED: Final = 1 << 41
REROUTE_CROSSED: Final = 1 << 42
ROUTE_ONCE: Final = 1 << 43
WAIT: Final = 1 << 44
AUCTION_IF_ROUTABLE: Final = 1 << 45
STAY_PUT: Final = 1 << 46
SWEEP_FIRST: Final = 1 << 47
HIDE_SIDE: Final = 1 << 48
HIDE_PRICE: Final = 1 << 49
HIDE_SIZE: Final = 1 << 50
SHOW_FIRM: Final = 1 << 51
SHOW_GIVE_UP: Final = 1 << 52
SHOW_CLEARING_FIRM: Final = 1 << 53
SPARE_IOC: Final = 1 << 54
CANCEL_AT_OUTAGE: Final = 1 << 55
REFUSE_LOCKING: Final = 1 << 56
NOT_HELD: Final = 1 << 57
FLOOR_IF_MANUAL: Final = 1 << 58
PREVENTING: Final = CANCEL_NEWEST | CANCEL_OLDEST | CANCEL_SMALLEST | DECREMENT
DISCLOSURE: Final = (
    HIDE_SIDE | HIDE_PRICE | HIDE_SIZE | SHOW_FIRM | SHOW_GIVE_UP | SHOW_CLEARING_FIRM
)
EFFECTS: Final = {
    "nothing": 0,
    "all_or_none": ALL_OR_NONE,
    "sweep": SWEEP,
    "post_only": POST_ONLY,
    "book_only": BOOK_ONLY,
    "route_ioc": ROUTE_IOC,
    "no_auction": NO_AUCTION,
    "ioc": IOC,
    "floor": FLOOR,
    "floor_if_manual": FLOOR_IF_MANUAL,
    "not_held": NOT_HELD,
    "response": RESPONSE,
    "cancel_on_disconnect": CANCEL_ON_DISCONNECT,
    "cancel_newest": CANCEL_NEWEST,
    "cancel_oldest": CANCEL_OLDEST,
    "cancel_both": CANCEL_NEWEST | CANCEL_OLDEST,
    "cancel_smallest": CANCEL_SMALLEST,
    "decrement": DECREMENT,
    "match_firm": MATCH_FIRM,
    "match_executing_firm": MATCH_EXECUTING_FIRM,
    "slide": SLIDE,
    "adjust": ADJUST,
    "reprice_once": REPRICE_ONCE,
    "no_repricing": NO_REPRICING,
    "last_priority": LAST_PRIORITY,
    "solicitation_response": RESPONSE | SOLICITATION_RESPONSE,
    "auction": AUCTION,
    "needs_ioc": NEEDS_IOC,
    "refresh_at_once": REFRESH_AT_ONCE,
    "no_prevention": NO_PREVENTION,
    "match_desk": MATCH_DESK,
    "any_desk": ANY_DESK,
    "spare_gtc": SPARE_GTC,
    "spare_ioc": SPARE_IOC,
    "spare_opening": SPARE_OPENING,
    "tell_refresh": TELL_REFRESH,
    "tell_repricing": TELL_REPRICING,
    "cancel_at_halt": CANCEL_AT_HALT,
    "cancel_at_outage": CANCEL_AT_OUTAGE,
    "refuse_crossing": REFUSE_CROSSING,
    "refuse_locking": REFUSE_LOCKING,
    "complex_only": COMPLEX_ONLY,
    "within_away": WITHIN_AWAY,
    "block": BLOCK,
    "offset_imbalance": OFFSET_IMBALANCE,
    "step_back": STEP_BACK,
    "move_once": MOVE_ONCE,
    "reroute_locked": REROUTE_LOCKED,
    "reroute_crossed": REROUTE_CROSSED,
    "route_once": ROUTE_ONCE,
    "wait": WAIT,
    "auction_if_routable": AUCTION_IF_ROUTABLE,
    "stay_put": STAY_PUT,
    "sweep_first": SWEEP_FIRST,
    "hide_side": HIDE_SIDE,
    "hide_price": HIDE_PRICE,
    "hide_size": HIDE_SIZE,
    "show_firm": SHOW_FIRM,
    "show_give_up": SHOW_GIVE_UP,
    "show_clearing_firm": SHOW_CLEARING_FIRM,
    "refused": REFUSED,
}


# Of a mass cancel. It also has `SPARE_GTC`, `SPARE_IOC` and `REFUSED`.
ONE_ORDER: Final = 1
WHOLE_FIRM: Final = 2
OWN_SESSION: Final = 4
SAME_MPID: Final = 8
ONE_CLASS: Final = 16
BY_SIDE: Final = 32
ONLY_GTC: Final = 64
ONLY_DAY: Final = 128
ONLY_SIMPLE: Final = 256
ONLY_COMPLEX: Final = 512
SPARE_MAKERS: Final = 1024
WITH_QUOTES: Final = 2048
LOCK_OUT: Final = 4096
RESET_RISK: Final = 1 << 14
KILL_SWITCH: Final = 1 << 15
REPLY: Final = 1 << 16
NO_REPORTS: Final = 1 << 17
EVERY_ROOT: Final = 1 << 18
WHOLE_UNDERLYING: Final = 1 << 19
MASS_CANCEL_EFFECTS: Final = {
    "nothing": 0,
    "one_order": ONE_ORDER,
    "whole_firm": WHOLE_FIRM,
    "own_session": OWN_SESSION,
    "same_mpid": SAME_MPID,
    "one_class": ONE_CLASS,
    "every_class": EVERY_ROOT,
    "whole_underlying": WHOLE_UNDERLYING,
    "by_side": BY_SIDE,
    "only_gtc": ONLY_GTC,
    "only_day": ONLY_DAY,
    "only_simple": ONLY_SIMPLE,
    "only_complex": ONLY_COMPLEX,
    "spare_gtc": SPARE_GTC,
    "spare_ioc": SPARE_IOC,
    "spare_makers": SPARE_MAKERS,
    "with_quotes": WITH_QUOTES,
    "lock_out": LOCK_OUT,
    "reset_risk": RESET_RISK,
    "kill_switch": KILL_SWITCH,
    "reply": REPLY,
    "no_reports": NO_REPORTS,
    "refused": REFUSED,
}

ANY_VALUE: Final = "*"
# `word`: the value is one code. `words`: codes with spaces between. `characters`: one code each.
Form = Literal["word", "words", "characters"]


@final
class Codes:
    """What each code of a tag asks for, as names of effects with spaces between.

    Only `characters` has more than one map: one for each position. With `is_open`, a value that is
    not listed asks for nothing, and a `word` is read in any letter case.
    """

    def __init__(
        self,
        form: Form,
        maps: list[dict[str, str]],
        is_open: bool = False,
        effects: dict[str, int] = EFFECTS,
    ) -> None:
        self.form: Form = form
        self.maps = maps
        self.is_open = is_open
        self.bits = [
            {code.encode(): bits_of(names, effects) for code, names in codes.items()}
            for codes in maps
        ]
        self.mask = bits_of(" ".join([names for one in maps for names in one.values()]), effects)

    def split(self, value: bytes) -> list[bytes]:
        if self.form == "words":
            return [word for word in value.split(b" ") if word]
        if self.form == "characters":
            return [value[at : at + 1] for at in range(len(value))]
        return [value.upper() if self.is_open else value]

    def read(self, value: bytes) -> int:
        """The effects; `REFUSED` is among them if a code is not listed."""
        effects = 0
        for at, word in enumerate(self.split(value)):
            place = at if self.form == "characters" else 0
            codes = self.bits[place] if place < len(self.bits) else {}
            bits = codes.get(word)
            effects |= codes.get(b"*", 0 if self.is_open else REFUSED) if bits is None else bits
        return effects

    def listed(self) -> str:
        """For a refusal."""
        return ", then ".join([_listed(codes) for codes in self.maps])


def bits_of(names: str, effects: dict[str, int] = EFFECTS) -> int:
    bits = 0
    for name in names.split():
        bits |= effects[name]
    return bits


def _listed(codes: dict[str, str]) -> str:
    named = [(code, names) for code, names in codes.items() if names != "refused"]
    words = [c if names == "nothing" else f"{c} ({names.replace('_', '-')})" for c, names in named]
    return " or ".join(words).replace(ANY_VALUE, "any")
