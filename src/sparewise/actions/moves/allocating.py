"""Allocates scarce units among the centres that are below their levels, or have customers to serve.

The method is greedy marginal allocation. The next unit goes to the centre that is most likely to
need it before a later shipment could arrive. That centre's urgency is then computed again, and
this repeats until the supply runs out or every centre is at its level.

A centre's urgency is a rank with three terms. The main one is P(D > position), where D is its
demand over the time until the depot is restocked plus the transit time. That chance is also the
expected shortage that one more unit prevents. A centre with a customer whom no open order will
serve as soon gets 1 added, and comes first. If the depot can still serve that customer within the
window, it gets 2. A tiny third term gives a tie to the larger expected shortage. If that is equal
too, the first centre in the list of locations is served.

For example, the depot has two units, and A and B each need two. Their urgencies are 0.9 and 0.6,
so A gets the first. If that lowers A's urgency to 0.5, B gets the second.
"""

import numpy as np

from sparewise.actions.moves.move_log import MoveLog, record_move
from sparewise.actions.shortage import shortage
from sparewise.actions.state import DEPOT, LaneArrays, Parts, Sites
from sparewise.compiled import inner_kernel
from sparewise.model.network import Floats

# While centres compete, one step gives the most urgent centre a sixteenth of what it could take,
# and at least one unit. So large quantities take few steps, and the last units go one by one.
_STEP_DIVISOR = 16
# A chance is at most 1, so this puts a centre with a waiting customer before any without.
_WAITING_CUSTOMER_URGENCY = 1.0
# Where the chances are equal, as when all are 1, the larger expected shortage decides.
_TIE_BREAK_WEIGHT = 1e-6
# The urgency of a centre that is at its level, or that no sender can supply.
_NOT_COMPETING = -1.0
_NO_CENTRE = -1


@inner_kernel
def ship_from_depot(
    sites: Sites, part: int, supply: int, restock_days: float, urgency: Floats, log: MoveLog
) -> None:
    """Allocate up to `supply` units of the depot's stock."""
    if supply <= 0:
        return
    for centre in range(1, len(urgency)):
        urgency[centre] = _urgency(sites, part, centre, restock_days)
    while supply > 0:
        receiver, competitors = _most_urgent(urgency)
        if receiver == _NO_CENTRE:
            return
        units = _step_units(sites, part, receiver, supply, competitors)
        record_move(log, sites, part, DEPOT, receiver, units)
        supply -= units
        urgency[receiver] = _urgency(sites, part, receiver, restock_days)


@inner_kernel
def transfer_between_centres(
    parts: Parts,
    sites: Sites,
    lanes: LaneArrays,
    part: int,
    restock_days: float,
    urgency: Floats,
    log: MoveLog,
) -> None:
    """Allocate the free stock that centres hold above their levels, each step by the best lane."""
    for centre in range(1, len(urgency)):
        urgency[centre] = _urgency(sites, part, centre, restock_days)
    while True:
        receiver, competitors = _most_urgent(urgency)
        if receiver == _NO_CENTRE:
            return
        sender = _cheapest_sender(parts, sites, lanes, part, receiver, log)
        if sender == _NO_CENTRE:
            urgency[receiver] = _NOT_COMPETING
            continue
        spare = sites.free[part, sender] - sites.levels[part, sender]
        units = _step_units(sites, part, receiver, spare, competitors)
        record_move(log, sites, part, sender, receiver, units)
        urgency[receiver] = _urgency(sites, part, receiver, restock_days)


@inner_kernel
def _urgency(sites: Sites, part: int, centre: int, restock_days: float) -> float:
    """The centre's rank for the next unit, as the module's description defines it."""
    position = sites.positions[part, centre]
    is_unserved = sites.unserved[part, centre] > 0
    if position >= sites.levels[part, centre] and not is_unserved:
        return _NOT_COMPETING
    days = max(sites.transit_days[part, centre] + restock_days, 1.0)
    urgency, units_short = shortage(sites.moments[part, centre], days, position)
    if position < 0 or is_unserved:
        urgency += _WAITING_CUSTOMER_URGENCY
    if is_unserved and sites.is_near_depot[part, centre]:
        urgency += _WAITING_CUSTOMER_URGENCY
    tie_break = _TIE_BREAK_WEIGHT * units_short / (1 + units_short)
    return urgency + tie_break


@inner_kernel
def _most_urgent(urgency: Floats) -> tuple[int, int]:
    """The centre to serve next, or `_NO_CENTRE`, and how many centres compete."""
    best = _NO_CENTRE
    competitors = 0
    for centre in range(1, len(urgency)):
        if urgency[centre] >= 0:
            competitors += 1
            if best == _NO_CENTRE or urgency[centre] > urgency[best]:
                best = centre
    return best, competitors


@inner_kernel
def _step_units(sites: Sites, part: int, centre: int, available: int, competitors: int) -> int:
    """The units to give in one step. A centre that competes with no other takes all at once."""
    unserved = sites.unserved[part, centre]
    need = max(sites.levels[part, centre] - sites.positions[part, centre], unserved)
    if competitors == 1:
        return int(min(need, available))
    if unserved > 0:
        need = unserved
    return int(max(min(need, available) // _STEP_DIVISOR, 1))


@inner_kernel
def _cheapest_sender(
    parts: Parts, sites: Sites, lanes: LaneArrays, part: int, receiver: int, log: MoveLog
) -> int:
    """The centre with spare stock whose lane is cheapest, and then quickest, or `_NO_CENTRE`.

    The lane must cost less than a new unit, unless the part can no longer be bought.
    """
    best = _NO_CENTRE
    best_cost = parts.unit_costs[part] if parts.may_be_bought[part] else np.inf
    best_days = 0.0
    # A waiting customer takes no lane that is slower than the depot, if the depot can ship a unit
    # or an open order may come sooner. Other units must arrive while there is still demand.
    max_days = np.inf if sites.positions[part, receiver] < 0 else sites.days_left[part, receiver]
    position = sites.positions[part, receiver]
    is_waiting = position < 0 or sites.unserved[part, receiver] > 0
    if is_waiting and (sites.free[part, DEPOT] > 0 or position >= sites.levels[part, receiver]):
        max_days = sites.transit_days[part, receiver]
    for sender in range(1, sites.levels.shape[1]):
        days = lanes.days[sender, receiver]
        has_spare = sites.free[part, sender] > sites.levels[part, sender]
        if not has_spare or days == np.inf or days > max_days:
            continue
        # If the receiver is already sending this part to the sender, the units would cross.
        if log.open_transfer_part[receiver, sender] == part:
            continue
        cost_by_weight = lanes.costs_per_kg[sender, receiver] * parts.weights_kg[part]
        cost = lanes.costs[sender, receiver] + cost_by_weight
        if cost < best_cost or (cost == best_cost and days < best_days):
            best = sender
            best_cost = cost
            best_days = days
    return best
