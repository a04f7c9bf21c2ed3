"""From a simulation's tallies per unit to each site's service and stock.

Stock is not measured over time. Little's law turns mean waits into mean units, and then

    on hand = position - on order + backorders.
"""

import numpy as np

from sparewise.model.network import Floats, Ints, Network
from sparewise.model.simulation.serving import BORROWED, LATE, MISSED, OWED_DAYS
from sparewise.model.summary import SiteFigures


def consistent_losses(profile: Ints, missed: Floats, late: Floats) -> tuple[Floats, Floats]:
    """The shares missed and late, within the bounds that the controls' correction may cross.

    A site without stock misses everything, and no more can be late than was missed.
    """
    missed = np.where(profile > 0, np.minimum(missed, 1.0), 1.0)
    return missed, np.minimum(late, missed)


def site_figures(
    network: Network,
    profile: Ints,
    per_unit: Floats,
    *,
    mean_positions: Floats,
    units_asked: Floats,
    units_borrowed: Floats,
    delay_days: Floats,
) -> SiteFigures:
    """The figures that follow from the estimates `per_unit[site, column]` of the tallies.

    The last three arguments are plain sums over the run; see `ServedUnits`. They only divide
    estimated totals among the lanes and the sites.
    """
    rates = network.rates
    missed, late = consistent_losses(profile, per_unit[:, MISSED], per_unit[:, LATE])
    lateral = np.minimum(per_unit[:, BORROWED], missed - late)
    own_waits = per_unit[:, OWED_DAYS]

    # Each lane's share of its borrower's demand, and its units a day.
    share_per_unit_counted = lateral / np.maximum(units_borrowed.sum(axis=1), 1.0)
    lane_shares = units_borrowed * share_per_unit_counted[:, None]
    borrowed = lane_shares * rates[:, None]

    # A centre's units on order are in transit, or still owed by the depot.
    reorders = network.reorders(rates, borrowed)
    units_reordered = np.maximum(network.reorders(units_asked, units_borrowed), 1)
    owed_by_depot = reorders * delay_days / units_reordered
    on_order = reorders * network.transit_days + owed_by_depot
    on_order[0] = rates.sum() * network.lead_days
    backorders = rates * own_waits
    backorders[0] = owed_by_depot.sum()
    on_hand = np.where(profile > 0, np.maximum(mean_positions - on_order + backorders, 0.0), 0.0)

    # What the depot owes cancels out of the network's total, which is therefore more accurate.
    total_on_hand = mean_positions.sum() - on_order[0] - reorders @ network.transit_days
    total_on_hand += rates @ own_waits
    if total_on_hand > 0 and on_hand.any():
        on_hand = np.minimum(on_hand * total_on_hand / on_hand.sum(), profile)

    return SiteFigures(
        direct_service=1 - missed,
        own_stock_service=1 - late - lateral,
        window_service=1 - late,
        on_hand=on_hand,
        backorders=backorders,
        mean_wait_days=own_waits + (lane_shares * network.lane_days).sum(axis=1),
        borrowed=borrowed,
    )
