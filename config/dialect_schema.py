"""A dialect file's tables and keys, with their ranges. What is None stays as it is in its base."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct, field

from config.values import DialectName, MsgType, Name
from engine.complex_orders.strategies import MAX_RATIO
from engine.model.terms import MAX_NET, Capacity, TimeInForce

MAX_DIALECTS: Final = 100
MAX_DIALECT_LIST: Final = 500  # tags in a list, or values in a map
MAX_CONTRAS: Final = 20  # of one cross
MAX_LAYOUT: Final = 8_192  # characters

_MANY: Final = Meta(max_length=MAX_DIALECT_LIST)
Tag = Annotated[int, Meta(ge=1, le=39_999)]
Tags = Annotated[list[Tag], _MANY]
Names = Annotated[list[Name], _MANY]
Words = Annotated[str, Meta(max_length=1_024)]
Layout = Annotated[str, Meta(max_length=MAX_LAYOUT)]
Fields = Annotated[dict[Tag, Annotated[str, Meta(max_length=256)]], _MANY]
Patterns = Annotated[dict[Name, Annotated[str, Meta(max_length=256)]], _MANY]
Effects = Annotated[dict[Name, Names], _MANY]
Count = Annotated[int, Meta(ge=0, le=9_999)]
Reasons = Annotated[dict[Words, Count], _MANY]
Unsent = list[Literal["bust", "late_bust", "election", "pending_new", "renewal", "restatement"]]
CrossKind = Literal["price_improvement", "solicitation", "customer_cross", "contingent_cross"]


class PageTable(Struct, kw_only=True):
    specification: Words | None = None
    notes: Annotated[list[Words], _MANY] | None = None
    unconfirmed: Annotated[list[Words], _MANY] | None = None
    differences: Annotated[list[Words], _MANY] | None = None


class ClientTable(Struct, kw_only=True):
    header: Fields = {}
    fields: Fields = {}
    cross: Fields = {}
    auction: Fields = {}
    logon: Fields = {}
    mass_cancel: Fields = {}
    omits: Annotated[dict[Name, Tags], _MANY] = {}
    lacks: list[Literal["complex_market_orders", "stock_legs"]] = []


class CapacityTable(Struct, kw_only=True):
    tag: Tag = 204
    values: Annotated[dict[Name, Capacity], _MANY] = {}
    default: Literal[Capacity, "session", "refuse"] | None = None


class TimeInForceTable(Struct, kw_only=True):
    values: Annotated[dict[Name, TimeInForce], _MANY] = {}
    default: Literal["day", "gtc", "ioc", "refuse"] | None = None


class CodesTable(Struct, kw_only=True):
    values: Effects
    then: Annotated[list[Effects], _MANY] = []
    form: Literal["word", "words", "characters"] | None = None
    other_values: Literal["refuse", "ignore"] = "refuse"


class InstructionTable(CodesTable, kw_only=True):
    tag: Tag


class RefusedTable(Struct, kw_only=True):
    tag: Tag
    why: Words
    values: Names = []
    unless: Names = []
    messages: Names = []


class CheckTable(Struct, kw_only=True):
    on: Words
    why: Words
    part: Literal["order", "first", "second", "leg"] = "order"
    when: Patterns = {}
    need: Patterns = {}
    compare: Annotated[list[Words], _MANY] = []
    keep: Tags = []
    kept_length: Annotated[int, Meta(ge=1, le=256)] | None = None
    unique: Tags = []
    only: Tags = []
    always: bool = False
    cancels: bool = False


class OrdersTable(Struct, kw_only=True):
    ord_types: (
        Annotated[dict[Name, Literal["market", "limit", "stop", "stop_limit"]], _MANY] | None
    ) = None
    complex_auctions: Literal["always", "unless_ioc", "if_asked"] | None = None
    match_id_tag: Tag | None = None
    display_tags: Tags | None = None
    zero_display_shows_all: bool | None = None
    ioc_ignores_display: bool | None = None
    minimum: Literal["needs_ioc", "makes_ioc", "only_on_ioc"] | None = None
    max_ticks_tag: Tag | None = None
    max_ticks: Annotated[int, Meta(ge=0, le=1_000)] | None = None
    max_ticks_codes: Annotated[dict[Name, Annotated[int, Meta(ge=0, le=1_000)]], _MANY] | None = (
        None
    )
    drill_through_tag: Tag | None = None
    directed_tag: Tag | None = None
    directed_suffixes: Names | None = None
    short_sale_tag: Tag | None = None
    auction_id_tags: Tags | None = None
    needs_auction_id: bool | None = None
    resets_risk_on: Names | None = None
    risk_resets: (
        Annotated[
            dict[Name, Literal["class", "underlying", "firm", "firm_level", "nothing"]], _MANY
        ]
        | None
    ) = None
    id_scope_tag: Tag | None = None
    mpid_tag: Tag | None = None
    reuses_ids: bool | None = None
    reuses_carried_ids: bool | None = None
    disconnect_spares_closed: bool | None = None
    ignores_duplicates: bool | None = None
    replace_ignores_price: bool | None = None
    one_replace_for_all: bool | None = None
    cancel_on_reject_tag: Tag | None = None
    over_rate: Literal["refuse", "mark", "cancel_replaces"] | None = None
    heeds_poss_resend: bool | None = None
    reduces_under_same_id: bool | None = None
    renumbers_replaces: bool | None = None
    any_change_requeues: bool | None = None
    short_replace: Literal["fill", "cancel", "cancel_unasked", "refuse"] | None = None
    pends_changes: bool | None = None
    queues_market_packages: bool | None = None
    opens_packages: bool | None = None
    decrements_by_consent: bool | None = None
    redisplays_in_place: bool | None = None
    replaces_in_auction: list[Literal["response", "initiator", "auctioned"]] | None = None
    any_ratios_on: Names | None = None
    max_ratio: Annotated[int, Meta(ge=1, le=MAX_RATIO)] | None = None
    max_net_cents: Annotated[int, Meta(ge=1, le=MAX_NET)] | None = None
    fine_stock_prices: bool | None = None
    spans_classes: bool | None = None
    reserves_packages: bool | None = None
    reduces_ratios: bool | None = None
    auction_joins_opening: bool | None = None
    routes_ioc: bool | None = None
    reprices_once: bool | None = None
    repricing: Literal["off", "slide", "adjust"] | None = None
    reroutes: list[Capacity] | None = None
    wait_ms: Annotated[int, Meta(ge=1, le=60_000)] | None = None
    close_lead_ms: Annotated[int, Meta(ge=1, le=3_600_000)] | None = None
    routes_stops: bool | None = None
    routes_former_all_or_none: bool | None = None
    must_ask_exposure: Names | None = None
    replace_changes_capacity: bool | None = None
    cancel_restates: Tags | None = None
    restops_in_place: bool | None = None
    display_range_tag: Tag | None = None
    only_trades_elect: bool | None = None
    undirected: list[Literal["market_maker", "stop", "market_on_open", "post_only"]] | None = None
    any_stock_symbol: bool | None = None


class SeriesTable(Struct, kw_only=True):
    series_tags: Tags | None = None
    takes_series_ids: bool | None = None


class LogonTable(Struct, kw_only=True):
    heartbeat_follows: bool | None = None
    options: CodesTable | None = None
    reply: Fields = {}


class SessionTable(Struct, kw_only=True):
    names_session: bool | None = None
    tells_next_expected: bool | None = None
    rejects_low_number: bool | None = None
    holds_high_numbers: bool | None = None
    resends_rejects: bool | None = None
    needs_orig_sending_time: bool | None = None
    has_business_rejects: bool | None = None
    logout_statuses: dict[Literal["answer", "unasked", "refused"], Count] | None = None
    max_texts: dict[Literal["3", "5", "8", "9"], Annotated[int, Meta(ge=1, le=256)]] | None = None
    last_reject_reason: Annotated[int, Meta(ge=11, le=17)] | None = None
    other_reject_reason: Annotated[int, Meta(ge=0, le=11)] | None = None


class ValidatedTable(Struct, kw_only=True):
    unsent: Unsent | None = None
    reset_flag: Literal["honour", "ignore", "refuse"] | None = None
    answers_wrong_target: bool | None = None


class CrossTable(Struct, kw_only=True):
    type_tag: Tag | None = None
    types: (
        Annotated[dict[Name, CrossKind], Meta(min_length=1, max_length=MAX_DIALECT_LIST)] | None
    ) = None
    agency: Literal["first", "customer"] | None = None
    auto_match_tag: Tag | None = None
    auto_match: Annotated[dict[Name, Literal["off", "any_price", "to_limit"]], _MANY] | None = None
    limit_tags: Annotated[list[Tag], Meta(min_length=1, max_length=MAX_DIALECT_LIST)] | None = None
    idle_terms: Literal["refuse", "ignore"] | None = None
    contra_prices: Literal["agency_view", "own_view"] | None = None
    two_customers: Annotated[list[CrossKind], _MANY] | None = None
    share_tag: Tag | None = None
    max_contras: Annotated[int, Meta(ge=1, le=MAX_CONTRAS)] | None = None
    contra_effect_tag: Tag | None = None
    contra_short_sale_tag: Tag | None = None
    cancellable: Names | None = None
    one_at_a_time: Names | None = None
    within_nbbo: Names | None = None
    shared_tags: Tags | None = None
    prevention: Literal["any_order", "responses"] | None = None


class MassCancelTable(Struct, kw_only=True):
    message: MsgType
    instructions: Annotated[
        list[InstructionTable], Meta(min_length=1, max_length=MAX_DIALECT_LIST)
    ] = field(name="instruction")
    tags: Tags | None = None
    reply_message: MsgType | None = None
    reply: Fields = {}
    reply_needs: Tags = []
    same: Tags = []
    only: Tags = []
    firm_tag: Tag | None = None
    refusal: Fields = {}


class MessageTable(Struct, kw_only=True):
    name: Name | None = None
    kind: Literal["cross", "reply"] | None = None
    layout: Layout | None = None
    add: Layout | None = None
    add_to_legs: Tags = []
    optional: Tags = []
    required: Tags = []
    always_required: Tags = []
    ignore: Tags = []
    other_tags: Literal["ignore"] | None = None
    refuse: Words | None = None


class ReportsTable(Struct, kw_only=True):
    fields: Fields = {}
    fill_fields: Fields = {}
    on: Annotated[dict[Words, Fields], _MANY] = {}
    cancel_reject: Fields = {}
    unknown_cancel_reject: Fields = {}
    cancel_reject_by_reason: Annotated[dict[Count, Fields], _MANY] = {}
    header: dict[
        Literal["50", "115", "116", "128", "142"], Annotated[int, Meta(ge=0, le=39_999)]
    ] = {}
    notices: dict[Literal["purge", "risk", "kill_switch_on", "kill_switch_off"], Fields] = {}
    series_by_parts: bool = False
    liquidity: Annotated[list[Annotated[dict[Name, Name], _MANY]], _MANY] | None = None
    stock_fields: Fields | None = None
    expired_status: Annotated[str, Meta(min_length=1, max_length=1)] | None = None
    bust_message: MsgType | None = None
    unknown_order_id: Name | None = None
    trade_id_tag: Tag | None = None
    groups_leg_fields: bool | None = None
    package_reports: Literal["package", "legs", "both"] | None = None
    package_fills: Literal["legs", "both"] | None = None
    copied_exec_insts: Names | None = None
    restates: list[Literal["repricing", "refresh"]] | None = None
    done_for_day: bool | None = None
    unsent: Unsent | None = None
    copies_allocations: bool | None = None
    copied_header: Tags | None = None
    copies_verbatim: bool | None = None
    busts_repeat_fills: bool | None = None
    busts_keep_size: bool | None = None
    unknown_request_id: Name | None = None
    package_rejects: Literal["package", "legs"] | None = None
    market_codes: Annotated[dict[Name, Name], _MANY] | None = None
    package_busts: Literal["legs", "both"] | None = None
    unknown_side: Annotated[str, Meta(pattern="^[1-9A-G]$")] | None = None


class RefusalsTable(Struct, kw_only=True):
    form: Words | None = None
    codes: Annotated[dict[Words, Name], _MANY] = {}
    texts: Annotated[dict[Words, Words], _MANY] = {}
    reject_reasons: Reasons = {}
    cancel_reasons: Reasons = {}
    business_rejects: Reasons = {}


class DialectFile(Struct, kw_only=True):
    name: DialectName
    extends: Annotated[str, Meta(max_length=64, extra_json_schema={"examples": ["FIX.4.2"]})]
    target_comp_ids: Names = []
    max_cl_ord_id: Annotated[int, Meta(ge=1, le=256)] | None = None
    max_lengths: Annotated[dict[Tag, Annotated[int, Meta(ge=1, le=256)]], _MANY] = {}
    ignore: Tags = []
    repeat: Tags = []
    refuse: Tags = []
    forget: Tags = []
    replace_restates: Tags | None = None
    fields: Annotated[dict[Tag, Words], _MANY] = {}
    page: PageTable = field(default_factory=PageTable)
    client: ClientTable = field(default_factory=ClientTable)
    logon: LogonTable = field(default_factory=LogonTable)
    session: SessionTable = field(default_factory=SessionTable)
    validated: ValidatedTable = field(default_factory=ValidatedTable)
    capacity: CapacityTable = field(default_factory=CapacityTable)
    time_in_force: TimeInForceTable = field(default_factory=TimeInForceTable)
    orders: OrdersTable = field(default_factory=OrdersTable)
    series: SeriesTable = field(default_factory=SeriesTable)
    instructions: Annotated[list[InstructionTable], _MANY] = field(
        default_factory=list, name="instruction"
    )
    refused: Annotated[list[RefusedTable], _MANY] = []
    checks: Annotated[list[CheckTable], _MANY] = []
    cross: CrossTable | None = None
    mass_cancel: MassCancelTable | None = None
    messages: Annotated[dict[Name, MessageTable], _MANY] = {}
    reports: ReportsTable = field(default_factory=ReportsTable)
    refusals: RefusalsTable = field(default_factory=RefusalsTable)
