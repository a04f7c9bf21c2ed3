"""A part's network as the plain arrays that kernels take. Site 0 is the depot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.model.lots import position_step
from sparewise.model.part import DAYS_PER_YEAR, Part

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# A lane or a wait of exactly the window counts, however the days were rounded.
_WINDOW_TOLERANCE = 1e-9

# A profile's score: its yearly cost and its two losses. A loss is one minus a service, that is,
# the share of demand that is not served at once, or not within the window.
COST, DIRECT_LOSS, WINDOW_LOSS = range(3)


class Network(NamedTuple):
    """Rates are units a day and costs are per year.

    `lenders[site]` lists the centres that `site` may borrow from, nearest first, then -1.
    `pipeline_days` is how long a customer waits for a unit on order before borrowing: the window,
    or zero when pipeline stock is ignored.

    The depot buys lots of `order_quantity`. Its position is equally likely to be any of the levels
    above its reorder point, or every `position_step`-th of them. Which ones then depends on where
    it started, so the lowest are taken, and no start delivers less.
    """

    rates: Floats
    transit_days: Floats
    lead_days: float
    pipeline_days: float
    holding_cost: float
    pipeline_cost: float
    lenders: Ints
    lane_days: Floats
    lane_costs: Floats
    order_quantity: int = 1
    position_step: int = 1

    @property
    def has_lanes(self) -> bool:
        return bool(self.lenders.size)

    @property
    def mean_drawdown(self) -> float:
        """How far the depot's position lies below its base stock, on average."""
        return (self.order_quantity + self.position_step) / 2 - 1

    def least_delay_days(self, depot_stock: int) -> float:
        """The depot's mean delay if demand were steady."""
        return float(max(self.lead_days - (depot_stock - self.mean_drawdown) / self.rates.sum(), 0))

    def with_quantity(self, part: Part, quantity: int) -> "Network":
        return self._replace(order_quantity=quantity, position_step=position_step(part, quantity))

    def reorders(self, demand: Floats, borrowed: Floats) -> Floats:
        """What each site orders from the depot: its demand, less what it borrows, plus loans."""
        return np.asarray(demand - borrowed.sum(axis=1) + self.by_lender(borrowed)).clip(0.0)

    def by_lender(self, per_lane: Floats) -> Floats:
        totals = np.bincount(self.lenders.ravel() + 1, per_lane.ravel(), len(self.rates) + 1)
        return totals[1:].astype(np.float64)

    def without_lanes(self) -> "Network":
        nothing = np.empty((len(self.rates), 0))
        return self._replace(
            lenders=nothing.astype(np.int64), lane_days=nothing, lane_costs=nothing
        )


def build_network(part: Part, *, use_laterals: bool, count_pipeline: bool) -> Network:
    window_days = part.window_days * (1 + _WINDOW_TOLERANCE)
    lenders, lane_days, lane_costs = _rank_lenders(part, window_days if use_laterals else -1.0)
    return Network(
        rates=np.array([site.demand_per_year for site in part.locations]) / DAYS_PER_YEAR,
        transit_days=np.array([0.0, *(centre.transit_days for centre in part.centres)]),
        lead_days=part.lead_time_days,
        pipeline_days=window_days if count_pipeline else 0.0,
        holding_cost=part.holding_cost_per_year,
        pipeline_cost=part.pipeline_cost_per_year,
        lenders=lenders,
        lane_days=lane_days,
        lane_costs=lane_costs,
    )


def profile_levels(part: Part, profile: Sequence[int], order_quantity: int = 1) -> Ints:
    if len(profile) != len(part.locations) or min(profile) < 0:
        names = ", ".join(location.name for location in part.locations)
        raise ValueError(f"a profile gives a base stock of zero or more for each of: {names}")
    if profile[0] < order_quantity - 1:
        raise ValueError(
            f"with lots of {order_quantity}, the depot's base stock is at least "
            f"{order_quantity - 1}: the reorder point, of -1 or more, plus the quantity"
        )
    return np.array(profile, np.int64)


def _rank_lenders(part: Part, window_days: float) -> tuple[Ints, Floats, Floats]:
    """For each site, the lender, days and cost of its usable lanes: by time, cost, then name."""
    sites = {location.name: site for site, location in enumerate(part.locations)}
    usable = [
        (sites[lane.from_location], sites[lane.to_location], lane.days, lane.cost, lane.one_way)
        for lane in part.lanes
        if lane.days <= window_days
    ]
    lanes = np.array(usable, np.float64).reshape(-1, 5).T
    back = lanes[:, lanes[4] == 0][[1, 0, 2, 3, 4]]
    lenders, borrowers, days, costs, _ = np.hstack([lanes, back])
    lenders, borrowers = lenders.astype(np.int64), borrowers.astype(np.int64)
    by_name = np.argsort(sorted(range(len(sites)), key=[*sites].__getitem__))
    order = np.lexsort((by_name[lenders], costs, days, borrowers))
    # Of two lanes from one lender, the better counts.
    order = order[
        np.sort(np.unique((borrowers * len(sites) + lenders)[order], return_index=True)[1])
    ]
    rows = borrowers[order]
    columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
    shape = len(sites), columns.max(initial=-1) + 1
    tables = np.full(shape, -1), np.zeros(shape), np.zeros(shape)
    for table, values in zip(tables, (lenders, days, costs), strict=True):
        table[rows, columns] = values[order]
    return tables
