"""How the first release read FIX. Only a replay of what it journaled uses these tables."""

from dataclasses import replace
from typing import Final

from protocol.codec import tags
from protocol.dialects.fix42 import FIX42
from protocol.dialects.fix44 import FIX44
from protocol.dialects.table import Codes, Table

_REPEATED: Final = [tags.Account, tags.PositionEffect, tags.ExpireDate, tags.ExpireTime]
_TERMS: Final = [tags.Symbol, tags.OrderQty, tags.Price, tags.OrdType]


def _as_first_released(table: Table) -> Table:
    exec_inst = {"G": "all_or_none", "f": "sweep", "1": "nothing", "5": "nothing"}
    return replace(
        table,
        repeated=_REPEATED,
        refused={},
        foreign={},
        capacities={tag: table.capacities[tag] for tag in (tags.CustomerOrFirm, tags.Rule80A)},
        open_capacities={tags.Rule80A: []},
        ord_types={b"1": "market", b"2": "limit"},
        times_in_force={
            code: tif for code, tif in table.times_in_force.items() if tif != "opening"
        },
        instructions={
            tags.ExecInst: Codes("words", [exec_inst]),
            tags.ExDestination: table.instructions[tags.ExDestination],
        },
        match_id_tag=0,
        display_tags=[tags.MaxFloor],
        zero_display_shows_all=True,
        cross_types={b"1": "solicitation", b"2": "price_improvement"},
        resets_risk_on=[],
        restated=[*table.restated, *_REPEATED, *_TERMS],
        checks_agreement=False,
        infers_terms=False,
        follows_state_matrices=False,
        exec_types={kind: code for kind, code in table.exec_types.items() if code != ord("1")},
    )


FIRST_RELEASE: Final = [_as_first_released(FIX42), _as_first_released(FIX44)]
