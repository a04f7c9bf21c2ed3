"""Decides the moves of stock between sites, one part at a time.

Centres below their levels are supplied from four sources in turn:

1. The depot's surplus over its own level, which needs no lateral freight and no purchase.
2. Other centres' stock above their levels, where moving a unit costs less than buying one.
3. The rest of the depot's free stock.
4. Other centres again. In step 2, a centre with a waiting customer refuses a lane that is slower
   than the depot. If the depot has now run out, it takes that lane.

`allocating` says who is served first when a source has too little. Last, centres return stock to
the depot where that avoids a purchase, as `returning` explains.
"""

import numpy as np

from sparewise.actions.moves.allocating import ship_from_depot, transfer_between_centres
from sparewise.actions.moves.move_log import MoveLog, Moves, empty_log, logged_moves, start_part
from sparewise.actions.moves.returning import return_to_depot
from sparewise.actions.state import (
    DEPOT,
    SUPPLIER,
    LaneArrays,
    OpenOrderArrays,
    Parts,
    Sites,
    Today,
)
from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats


def make_moves(today: Today, restock_days: Floats, return_cost: float) -> Moves:
    """Today's moves, which are also applied to `today.sites`.

    `restock_days` is, by part, the time until the depot next receives stock. `return_cost` is that
    of sending one unit from a centre to the depot.
    """
    log = empty_log(today.sites)
    _move_each_part(
        today.parts, today.sites, today.open_orders, today.lanes, restock_days, return_cost, log
    )
    return logged_moves(log)


@kernel
def _move_each_part(
    parts: Parts,
    sites: Sites,
    open_orders: OpenOrderArrays,
    lanes: LaneArrays,
    restock_days: Floats,
    return_cost: float,
    log: MoveLog,
) -> None:
    urgency = np.empty(sites.levels.shape[1])  # working space, by site
    for part in range(len(sites.levels)):
        start_part(log, sites, open_orders, part)
        days = restock_days[part]
        surplus = _depot_surplus(sites, open_orders, part)
        ship_from_depot(sites, part, surplus, days, urgency, log)
        transfer_between_centres(parts, sites, lanes, part, days, urgency, log)
        ship_from_depot(sites, part, sites.free[part, DEPOT], days, urgency, log)
        transfer_between_centres(parts, sites, lanes, part, days, urgency, log)
        if return_cost < parts.unit_costs[part] or not parts.may_be_bought[part]:
            return_to_depot(parts, sites, part, log)


@inner_kernel
def _depot_surplus(sites: Sites, open_orders: OpenOrderArrays, part: int) -> int:
    """The free units that the depot can ship and stay at its level without its purchase orders."""
    position = sites.positions[part, DEPOT]
    for index in range(open_orders.starts[part], open_orders.starts[part + 1]):
        if open_orders.senders[index] == SUPPLIER and open_orders.receivers[index] == DEPOT:
            position -= open_orders.remaining[index]
    return int(min(position - sites.levels[part, DEPOT], sites.free[part, DEPOT]))
