"""A dialect file's tables and keys, with their defaults and ranges."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct, field

from config.values import Name
from engine.model.terms import Capacity, TimeInForce

MAX_DIALECTS: Final = 100
MAX_DIALECT_LIST: Final = 500  # tags in a list, or values in a map

Tag = Annotated[int, Meta(ge=1, le=39_999)]
Tags = Annotated[list[Tag], Meta(max_length=MAX_DIALECT_LIST)]
_MAP: Final = Meta(max_length=MAX_DIALECT_LIST)


class CapacityTable(Struct, kw_only=True):
    tag: Tag = 204
    values: Annotated[dict[Name, Capacity], _MAP] = {}
    default: Literal[Capacity, "session", "refuse"] | None = None


class TimeInForceTable(Struct, kw_only=True):
    values: Annotated[dict[Name, TimeInForce], _MAP] = {}
    default: Literal["day", "gtc", "ioc", "refuse"] | None = None


class InstructionTable(Struct, kw_only=True):
    tag: Tag
    values: Annotated[dict[Name, list[Name]], _MAP]
    other_values: Literal["refuse", "ignore"] = "refuse"


class LiquidityTable(Struct, kw_only=True):
    tag: Tag
    added: Name
    removed: Name
    routed: Name | None = None
    auction: Name | None = None


class ReportsTable(Struct, kw_only=True):
    fields: Annotated[dict[Tag, Name], _MAP] = {}
    fill_fields: Annotated[dict[Tag, Name], _MAP] = {}
    series_by_parts: bool = False
    liquidity: LiquidityTable | None = None


class DialectFile(Struct, kw_only=True):
    """What is left out stays as it is in the dialect that this one extends."""

    name: Name
    extends: Annotated[str, Meta(max_length=64, extra_json_schema={"examples": ["FIX.4.2"]})]
    target_comp_ids: Annotated[list[Name], Meta(max_length=MAX_DIALECT_LIST)] = []
    max_cl_ord_id: Annotated[int, Meta(ge=1, le=256)] | None = None
    ignore: Tags = []
    repeat: Tags = []
    refuse: Tags = []
    replace_restates: Tags | None = None
    capacity: CapacityTable = field(default_factory=CapacityTable)
    time_in_force: TimeInForceTable = field(default_factory=TimeInForceTable)
    instructions: Annotated[list[InstructionTable], Meta(max_length=MAX_DIALECT_LIST)] = field(
        default_factory=list, name="instruction"
    )
    reports: ReportsTable = field(default_factory=ReportsTable)
