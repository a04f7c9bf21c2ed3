"""Curves without laterals, corrected for what laterals do to one profile."""

from typing import NamedTuple, Self

import numpy as np

from sparewise.compiled import brief_kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.simulation.scoring import score_by_serving
from sparewise.model.simulation.streams import OrderStream
from sparewise.optimize.search.curves import Curves


class LateralEffect(NamedTuple):
    """The direct loss is scaled by `direct_ratio`. At each centre that `borrows`, laterals serve
    the `served_share` of the window loss, and add `cost_per_loss` for each unit of that loss.

    `relative_errors` are those to expect in the two losses, and grow with the corrections.
    """

    borrows: Floats
    direct_ratio: float = 1.0
    served_share: float = 0.0
    cost_per_loss: float = 0.0
    relative_errors: Floats = np.zeros(2)

    @classmethod
    def measure(cls, network: Network, orders: OrderStream, curves: Curves, profile: Ints) -> Self:
        borrows = (network.lenders[:, 0] >= 0).astype(np.float64)
        lending = score_by_serving(network, orders, profile[None, :])[0].tolist()
        alone = score_by_serving(network.without_lanes(), orders, profile[None, :])[0].tolist()
        by_site = curves.by_site(profile)[:, WINDOW_LOSS]
        late = max(alone[WINDOW_LOSS] * (by_site @ borrows) / max(by_site.sum(), 1e-12), 1e-9)
        served = min(max((alone[WINDOW_LOSS] - lending[WINDOW_LOSS]) / late, 0.0), 0.99)
        ratio = (lending[DIRECT_LOSS] + 1e-9) / (alone[DIRECT_LOSS] + 1e-9)
        lent = served * late / (alone[DIRECT_LOSS] + 1e-9)
        errors = np.array([0.5 * abs(ratio - 1) + 0.04 * lent, 0.2 * served])
        return cls(borrows, ratio, served, (lending[COST] - alone[COST]) / late, errors)

    def correct(self, curves: Curves) -> Curves:
        factors = self.direct_ratio, self.served_share, self.cost_per_loss
        return Curves(curves.grid, _corrected(curves.tables, self.borrows, *factors))


@brief_kernel
def _corrected(
    tables: Floats, borrows: Floats, direct_ratio: float, served_share: float, cost_per_loss: float
) -> Floats:
    tables = tables.copy()
    for row, site, option in np.ndindex(tables.shape[:3]):
        if tables[row, site, option, COST] < np.inf:
            asked = tables[row, site, option, WINDOW_LOSS] * borrows[site]
            tables[row, site, option, COST] += asked * cost_per_loss
            tables[row, site, option, DIRECT_LOSS] *= direct_ratio
            tables[row, site, option, WINDOW_LOSS] -= asked * served_share
    return tables
