"""Returns the centres' excess to the depot, but only where the depot then buys fewer lots."""

import numpy as np

from sparewise.actions.moves.move_log import MoveLog, record_move
from sparewise.actions.shortage import UNITS, shortage
from sparewise.actions.state import DEPOT, Parts, Sites
from sparewise.compiled import inner_kernel
from sparewise.model.network import Floats, Ints

# A centre keeps a unit if it has at least this chance of needing it within the round trip.
_KEEP_CHANCE = 0.2


@inner_kernel
def return_to_depot(parts: Parts, sites: Sites, part: int, log: MoveLog) -> None:
    """Avoid as many lots as the centres' offers allow. Those with the least demand give first.

    If no lot is left to buy, the depot is brought up to its level. Otherwise it takes the fewest
    units that avoid those lots.
    """
    levels = sites.levels[part]
    lot = parts.order_quantities[part]
    below_level = levels[DEPOT] - sites.positions[part, DEPOT]
    for centre in range(1, len(levels)):
        below_level += max(levels[centre] - sites.positions[part, centre], 0)
    if below_level < lot:
        return

    offers = _offers(sites, part, log)
    lots_without_returns = below_level // lot
    lots_with_returns = max(below_level - offers.sum(), 0) // lot
    if lots_with_returns == lots_without_returns:
        return

    wanted = below_level
    if lots_with_returns > 0:
        # One unit further below its level, the depot would buy another lot.
        wanted -= (lots_with_returns + 1) * lot - 1
    while wanted > 0 and offers.max() > 0:
        sender = _least_demand(sites, part, offers)
        record_move(log, sites, part, sender, DEPOT, min(offers[sender], wanted))
        wanted -= offers[sender]
        offers[sender] = 0


@inner_kernel
def _offers(sites: Sites, part: int, log: MoveLog) -> Ints:
    """By site, the free stock above its level that it is not likely to need soon."""
    offers = np.zeros(sites.levels.shape[1], np.int64)
    for centre in range(1, len(offers)):
        excess = sites.free[part, centre] - sites.levels[part, centre]
        is_being_supplied = log.open_transfer_part[DEPOT, centre] == part
        is_in_time = sites.transit_days[part, centre] <= sites.days_left[part, DEPOT]
        if excess > 0 and is_in_time and not is_being_supplied:
            round_trip_days = 2 * sites.transit_days[part, centre] + 1
            kept = _units_to_keep(sites.moments[part, centre], round_trip_days, excess)
            offers[centre] = excess - kept
    return offers


@inner_kernel
def _least_demand(sites: Sites, part: int, offers: Ints) -> int:
    """Of the centres with an offer, the one with the least demand. The largest offer wins a tie."""
    rates = sites.moments[part, :, UNITS]
    best = int(offers.argmax())
    for centre in range(1, len(offers)):
        if offers[centre] > 0 and rates[centre] < rates[best]:
            best = centre
    return best


@inner_kernel
def _units_to_keep(moments: Floats, days: float, excess: int) -> int:
    """The least k, up to `excess`, with P(demand over `days` > k) < `_KEEP_CHANCE`: a bisection."""
    low = 0
    high = excess
    while low < high:
        middle = (low + high) // 2
        chance, _ = shortage(moments, days, middle)
        if chance < _KEEP_CHANCE:
            high = middle
        else:
            low = middle + 1
    return low
