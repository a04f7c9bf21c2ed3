"""Curves without laterals, corrected for what laterals do to one profile.

The profile is simulated with and without laterals on the same orders. All curves are then changed
as if laterals did the same at every level:

    direct loss  ->  direct loss * direct_ratio
    window loss  ->  window loss * (1 - served_share)      at centres that have a lender
    cost         ->  cost + window loss * cost_per_loss    at centres that have a lender

That is rough, but it covers all levels of all sites for the price of one pass over the orders.
"""

from typing import NamedTuple, Self

import numpy as np

from sparewise.compiled import brief_kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.simulation.scoring import serve_profiles
from sparewise.model.simulation.streams import OrderStream
from sparewise.optimize.search.curves import Curves

_WITH_AND_WITHOUT = np.array([True, False])
# Keeps a ratio of losses finite.
_TINY_LOSS = 1e-9
# Some window loss must remain, or the curves would see no reason for stock.
_MAX_SERVED_SHARE = 0.99
# The likely relative error of a corrected loss, as a share of each thing that the correction did.
_DIRECT_ERROR_PER_CHANGE = 0.5
_DIRECT_ERROR_PER_LOAN = 0.04
_WINDOW_ERROR_PER_SERVED_SHARE = 0.2


class LateralEffect(NamedTuple):
    """The factors of the correction. The defaults change nothing."""

    has_lender: Floats
    """By site, 1 if it can borrow, and else 0."""
    direct_ratio: float = 1.0
    """The direct loss with laterals, over that without. Lending empties shelves, so it is often
    above one."""
    served_share: float = 0.0
    """The share that laterals serve in time, of what would be late at centres with a lender."""
    cost_per_loss: float = 0.0
    """What laterals add to the cost, over the window loss of those centres without them."""
    relative_errors: Floats = np.zeros(2)
    """The errors to expect in the two corrected losses, as shares of them."""

    @classmethod
    def measure(cls, network: Network, orders: OrderStream, curves: Curves, profile: Ints) -> Self:
        """The effect on `profile`. The `curves` say how its window loss splits among the sites."""
        has_lender = (network.lenders[:, 0] >= 0).astype(np.float64)
        scores, _ = serve_profiles(network, orders, np.array([profile, profile]), _WITH_AND_WITHOUT)
        lending, alone = scores.tolist()

        by_site = curves.by_site(profile)[:, WINDOW_LOSS]
        late = alone[WINDOW_LOSS] * (by_site @ has_lender) / max(by_site.sum(), 1e-12)
        late = max(late, _TINY_LOSS)
        served_share = (alone[WINDOW_LOSS] - lending[WINDOW_LOSS]) / late
        served_share = min(max(served_share, 0.0), _MAX_SERVED_SHARE)
        direct_ratio = (lending[DIRECT_LOSS] + _TINY_LOSS) / (alone[DIRECT_LOSS] + _TINY_LOSS)
        cost_per_loss = (lending[COST] - alone[COST]) / late

        loans_per_miss = served_share * late / (alone[DIRECT_LOSS] + _TINY_LOSS)
        direct_error = _DIRECT_ERROR_PER_CHANGE * abs(direct_ratio - 1)
        direct_error += _DIRECT_ERROR_PER_LOAN * loans_per_miss
        errors = np.array([direct_error, _WINDOW_ERROR_PER_SERVED_SHARE * served_share])
        return cls(has_lender, direct_ratio, served_share, cost_per_loss, errors)

    def correct(self, curves: Curves) -> Curves:
        """A copy of curves without laterals that predicts the scores with them."""
        tables = _corrected(
            curves.tables, self.has_lender, self.direct_ratio, self.served_share, self.cost_per_loss
        )
        return Curves(curves.grid, tables)


@brief_kernel
def _corrected(
    tables: Floats,
    has_lender: Floats,
    direct_ratio: float,
    served_share: float,
    cost_per_loss: float,
) -> Floats:
    tables = tables.copy()
    for row, site, option in np.ndindex(tables.shape[:3]):
        if tables[row, site, option, COST] == np.inf:
            continue
        tables[row, site, option, DIRECT_LOSS] *= direct_ratio
        if has_lender[site]:
            late = tables[row, site, option, WINDOW_LOSS]
            tables[row, site, option, COST] += late * cost_per_loss
            tables[row, site, option, WINDOW_LOSS] -= late * served_share
    return tables
