"""What a dialect says. Handlers read these values, and never ask whose they are."""

from dataclasses import dataclass
from re import Pattern
from typing import Literal

from engine.model.terms import Capacity, Repricing, State, TimeInForce
from protocol.codec.fields import Field
from protocol.codec.manners import Manners
from protocol.dialects.comparisons import Comparison
from protocol.dialects.effects import Codes

OrdType = Literal["market", "limit", "stop", "stop_limit"]
CrossKind = Literal["price_improvement", "solicitation", "customer_cross", "contingent_cross"]
Fields = dict[int, str]  # by tag, in the notation of `templates`
Patterns = dict[str, Pattern[bytes]]  # by a field or a fact, in the notation of `comparisons`


@dataclass
class Refused:
    """A field that needs something which no Strikepit has."""

    tag: int
    values: list[str]  # with none, any value but those in `unless`
    unless: list[str]
    messages: list[str]  # by type; with none, every order and request about one
    why: str


@dataclass
class Check:
    """What the venue rejects and we could honour. Values match patterns; an absent one is empty."""

    messages: list[str]  # by type
    part: Literal["order", "first", "second", "leg"]  # each of these in the message is checked
    when: Patterns
    need: Patterns
    compare: list[Comparison]
    keep: list[int]  # tags that a cancel or a replace must give as its order has them
    kept_length: int  # how much of each of those is compared
    unique: list[int]  # among the parts
    only: list[int]  # if any, all the tags that the message's body may have
    why: str
    is_always: bool  # and not only for a session that asks
    cancels: bool  # a replace that breaks it is accepted, and its order then cancelled
    order_tags: list[int]  # that it reads of the order which a request names
    needs_order: bool  # and so is not made where that is not open


@dataclass
class Crosses:
    messages: list[str]  # by name
    type_tag: int
    types: dict[bytes, CrossKind]
    agency: Literal["first", "customer"]
    auto_match_tag: int
    auto_match: dict[bytes, Literal["off", "any_price", "to_limit"]]
    limit_tags: list[int]
    idle_terms: Literal["refuse", "ignore"]  # an initiator's, which this cross has no use for
    contra_prices: Literal["agency_view", "own_view"]  # where a cross has legs
    two_customers: list[str]  # kinds that then trade at once
    share_tag: int  # the most of the agency order, in percent, that the initiator wants
    max_contras: int  # allocations of the contra side, each of which is an order
    contra_effect_tag: int  # in a leg
    cancellable: list[bytes]  # codes of its type
    within_nbbo: list[bytes]  # likewise: each leg is within its NBBO, and may be at it
    one_at_a_time: list[bytes] | None  # likewise; with None, no auctions overlap at all
    contra_short_sale_tag: int
    shared_tags: list[int]  # that both orders repeat, wherever they stand
    prevention: Literal["any_order", "responses"]  # what the agency order is kept from


@dataclass
class MassCancel:
    message: bytes
    tags: list[int]  # any of them marks one
    instructions: dict[int, Codes]
    reply_type: bytes
    reply: Fields
    reply_needs: list[int]
    same: list[int]  # if it has one, it spares an order with another value there
    only: list[int]  # likewise, and one with none
    firm_tag: int  # that names the firm, or one of its MPIDs
    refusal: Fields  # of a reply that says no


@dataclass
class Validated:
    """The venue's own ways that only a session with venue validation meets."""

    unsent: list[str]  # more kinds of report
    reset_flag: Literal["honour", "ignore", "refuse"]
    answers_wrong_target: bool  # of a Logon


@dataclass
class Table:
    """A dialect as it is written. One extends another with `dataclasses.replace`."""

    # Who speaks it.
    name: str
    version: str
    begin_string: bytes
    target_comp_ids: list[bytes]  # that choose it; the venue's own CompID serves too
    logon_reply: Fields
    heartbeat_follows_logon: bool
    logon_options: Codes | None  # of RawData
    manners: Manners
    validated: Validated

    # For its page in the manual.
    specification: str
    notes: list[str]
    unconfirmed: list[str]
    differences: list[str]

    # What the test client and the load generator send, unless they are told otherwise.
    client_header: Fields
    client_fields: Fields
    client_cross: Fields
    client_auction: Fields
    client_lacks: list[str]
    client_omits: dict[str, list[int]]  # by message type
    client_logon: Fields
    client_mass_cancel: Fields

    # Which messages and fields there are. Messages go by name.
    fields: dict[int, Field]
    marks: list[str]  # which of the layouts' marked fields it has
    messages: dict[str, tuple[str, str]]
    own_types: dict[str, bytes]  # of those that `msg_types` lacks
    optional: dict[str, str]  # fields that a layout requires, and this does not
    required: dict[str, list[int]]  # of a strict session, though a layout does not
    always_required: dict[str, list[int]]  # and of any session
    added_to_legs: dict[str, list[int]]
    not_added: dict[str, list[int]]  # to a layout, though the table names them
    stand_ins: dict[int, list[int]]
    standard_types: list[str]  # legal here, whether or not we take them
    lacks: dict[bytes, str]  # by message type: why we do not take it
    last_standard_tag: int
    last_reject_reason: int

    # What becomes of each field that it takes: see `decisions`.
    used: dict[str, str]
    harmless: dict[str, str]
    passed_over: dict[str, list[int]]
    passes_over_others: list[str]  # messages in which that is so of any tag that is not listed
    repeated: list[int]
    refused: dict[int, list[str]]
    reasons: list[Refused]
    checks: list[Check]
    foreign: dict[int, str]
    max_lengths: dict[int, int]
    order_tags: list[int]  # that files add to orders, and to each side of a cross

    # What an order's values mean.
    capacities: dict[int, dict[bytes, Capacity]]
    open_capacities: dict[int, list[bytes]]  # tags with other uses; these values are no customer's
    default_capacity: str  # a capacity, `session` or `refuse`
    ord_types: dict[bytes, OrdType]
    times_in_force: dict[bytes, TimeInForce]
    default_time_in_force: TimeInForce | None
    instructions: dict[int, Codes]
    complex_auctions: Literal["always", "unless_ioc", "if_asked"]
    match_id_tag: int
    display_tags: list[int]
    zero_display_shows_all: bool
    ioc_ignores_display: bool
    minimum: Literal["needs_ioc", "makes_ioc", "only_on_ioc"]
    max_ticks_tag: int
    max_ticks: int
    max_ticks_codes: dict[bytes, int]
    drill_through_tag: int  # a complex order's, in dollars
    directed_tag: int  # that names a market maker, as a party with role 66 does
    directed_suffixes: list[str]
    short_sale_tag: int  # where a complex order has no legs to say it
    auction_id_tags: list[int]
    needs_auction_id: bool
    repricing: Repricing  # where neither an order nor its session asks
    reprices_once: bool
    routes_ioc: bool  # unless it is book only
    auction_joins_opening: bool  # an auction-or-cancel order that names no auction
    reduces_ratios: bool  # to lowest terms, for a larger size
    any_ratios_on: list[bytes]  # message types
    max_ratio: int
    max_net_cents: int
    fine_stock_prices: bool  # a complex order with stock may have a limit between cents
    spans_classes: bool  # a complex order's legs, if they have one underlying
    reserves_packages: bool  # a complex order may be a reserve order
    replaces_in_auction: list[str]  # which of an auction's orders
    redisplays_in_place: bool
    decrements_by_consent: bool
    any_stock_symbol: bool  # a stock leg is the underlying, whatever it names
    undirected: list[str]  # kinds of order whose market maker is passed over
    restops_in_place: bool
    display_range_tag: int
    only_trades_elect: bool  # a stop
    reroutes: list[Capacity]  # whose resting orders are routed again, unless they say otherwise
    wait_ms: int  # of an order that asks to wait
    close_lead_ms: int  # how long before the close an order for that arrives
    routes_stops: bool  # once they are elected
    routes_former_all_or_none: bool  # once a replace has made it a plain order
    must_ask_exposure: list[str]  # under these TargetCompIDs, or `*` for any
    disconnect_spares_closed: bool  # the orders of a class that has closed
    queues_market_packages: bool  # until their legs open
    opens_packages: bool  # a complex order may be only for the opening
    resets_risk_on: list[bytes]  # message types
    risk_resets: dict[bytes, Literal["class", "underlying", "firm", "firm_level", "nothing"]]
    crosses: Crosses
    mass_cancel: MassCancel | None

    # Ids and replaces.
    max_cl_ord_id: int
    id_scope_tag: int  # a header field; an id need be unique only among orders with the same
    mpid_tag: int  # the field of a report that has its order's MPID
    reuses_ids: bool  # once their orders are dead
    reuses_carried_ids: bool  # of orders from earlier days, though those are live
    ignores_duplicates: bool
    restated: list[int]  # a replace that leaves out any other tag keeps its value
    replace_ignores_price: bool  # where it makes a market order
    one_replace_for_all: bool  # a complex order is replaced by 35=G too
    cancel_on_reject_tag: int
    over_rate: Literal["refuse", "mark", "cancel_replaces"]  # past a session's limit
    heeds_poss_resend: bool
    reduces_under_same_id: bool
    renumbers_replaces: bool  # but for one that only makes the order smaller
    any_change_requeues: bool  # of its time in force, account or market maker too
    short_replace: Literal[
        "fill", "cancel", "cancel_unasked", "refuse"
    ]  # to no more than has filled
    replace_changes_capacity: bool
    cancel_restates: list[int]  # header fields in which its answer has the request's value
    pends_changes: bool  # a pending report comes before a cancel or a replace is done

    # What replies hold.
    turned: dict[int, int]  # each header field of an order, and the tag in which it returns
    series_tags: list[int]  # after the root; with none, a series is named as the client named it
    takes_series_ids: bool  # from the symbol files, in place of a symbol
    stock_fields: dict[int, bytes]  # after the name of a stock leg
    has_maturity_date: bool
    has_parties: bool
    not_copied: list[int]  # to a drop copy in this dialect, from another
    copied_exec_insts: list[bytes]
    copied_header: list[int]  # the tags of a report's header that such a drop copy keeps
    copies_verbatim: bool  # within this dialect: with their headers, and cancel rejects too
    busts_repeat_fills: bool  # whatever a replace has changed since
    busts_keep_size: bool  # in reports and replaces
    groups_leg_fields: bool
    package_reports: Literal["package", "legs", "both"]  # of anything but a fill
    package_fills: Literal["legs", "both"]
    exec_types: dict[str, int]  # by kind of report; any other repeats its OrdStatus
    exec_trans_types: dict[str, int]  # likewise, and any other is New; empty if it has no such tag
    market_codes: dict[str, str]  # by MIC, and last by `*`
    package_rejects: Literal["package", "legs"]
    unsent: list[str]  # kinds of report
    copies_allocations: bool  # after a bust or a correction, to a drop copy in this dialect
    unknown_side: str  # in the report of a request that has none
    package_busts: Literal["legs", "both"]
    done_for_day: bool  # whatever the session's own setting
    restates: list[str]  # whatever the Logon asks
    has_replaced_status: bool
    expired_status: int
    reports_zero_fills: bool
    trade_id_tag: int
    liquidity: dict[int, dict[str, bytes]]  # by tag, and then by kind of fill
    report_fields: dict[str, Fields]  # by occasion
    cancel_reject_fields: Fields
    unknown_cancel_reject_fields: Fields  # after those, where there is no such order
    cancel_reject_by_reason: dict[int, Fields]  # likewise, by CxlRejReason
    notices: dict[str, Fields]  # each an OrderMassCancelReport
    bust_msg_type: bytes
    unknown_order_id: bytes
    unknown_request_id: str  # in a BusinessMessageReject
    # These four go by a rule, by `rule: words` where its text has those, and last by `*`.
    text_codes: dict[str, str]
    fixed_texts: dict[str, str]  # in place of the form
    reject_reasons: dict[str, int]
    cancel_reject_reasons: dict[str, int]
    business_rejects: dict[str, int]  # likewise: a new order is refused by 35=j, with this reason
    text_form: str  # of `{code}`, and `{text}` or `{TEXT}`; empty for our own text
    quote_acknowledgement: bytes
    quote_request_reject: bytes
    listed_security_response: int
    trading_statuses: dict[State, int]
