"""The last step of every evaluator: from its figures by site to an `Evaluation`.

The network's service is the sites' mean by demand (the paper's equations 6 and 10), and its cost
is holding, pipeline and laterals (equation 14), plus the cost of purchase orders.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sparewise.model.lots import purchase_orders_at
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.part import DAYS_PER_YEAR, Part
from sparewise.model.results import Evaluation, EvaluatorName, LateralFlow, LocationResult

# The columns of the table by site: the fields of `LocationResult`, from `direct_service` on.
_COLUMNS = LocationResult._fields[LocationResult._fields.index("direct_service") :]
_ON_HAND = _COLUMNS.index("on_hand")
_SERVICE_BY_UNITS = slice(_COLUMNS.index("direct_service"), _COLUMNS.index("window_service") + 1)
_SERVICE_BY_LINES = slice(
    _COLUMNS.index("line_direct_service"), _COLUMNS.index("line_window_service") + 1
)
# A site without demand fails no customer. Only its stock figures are kept.
_WITHOUT_DEMAND = {
    "direct_service": 1.0,
    "window_service": 1.0,
    "pipeline_share": 0.0,
    "lateral_share": 0.0,
    "late_share": 0.0,
    "mean_wait_days": 0.0,
    "lines_per_year": 0.0,
    "line_direct_service": 1.0,
    "line_window_service": 1.0,
    "service_margin": 0.0,
}
_COLUMNS_WITHOUT_DEMAND = np.array([_COLUMNS.index(name) for name in _WITHOUT_DEMAND])
_VALUES_WITHOUT_DEMAND = np.array([*_WITHOUT_DEMAND.values()])


class SiteFigures(NamedTuple):
    """Long-run averages by site. `borrowed` is in units a day, laid out like `Network.lenders`.

    `own_stock_service` is the share served in time from the site's own shelf or pipeline.
    `line_services` has the direct and the window service by lines, unless they are those by units.
    """

    direct_service: Floats
    own_stock_service: Floats
    window_service: Floats
    on_hand: Floats
    backorders: Floats
    mean_wait_days: Floats
    borrowed: Floats
    line_services: tuple[Floats, Floats] | None = None
    service_margin: Floats | None = None


def summarise(
    part: Part,
    network: Network,
    profile: Ints,
    figures: SiteFigures,
    evaluator: EvaluatorName,
    service: tuple[float, float] | None = None,
    margins: Sequence[float] = (0.0, 0.0, 0.0),
) -> Evaluation:
    """The evaluation of `profile` that `figures` give.

    `service` is the network's direct and window service, if that is not the sites' mean.
    `margins` are of direct service, window service and cost, and may go on with the two by lines.
    """
    rates = network.rates
    lines = np.array(part.lines_per_year)
    in_transit = network.reorders(rates, figures.borrowed) * network.transit_days
    table = _table_by_site(network, figures, lines, in_transit)
    flows = _lateral_flows(part, network, figures.borrowed)

    if not rates.any():
        service = (1.0, 1.0)
    direct, window = service or rates @ table[:, _SERVICE_BY_UNITS] / rates.sum()
    if figures.line_services and lines.any():
        line_direct, line_window = lines @ table[:, _SERVICE_BY_LINES] / lines.sum()
    else:
        line_direct = direct
        line_window = window
    direct_margin, window_margin, cost_margin, *line_margins = margins
    line_direct_margin, line_window_margin = line_margins or (direct_margin, window_margin)

    quantity = network.order_quantity
    purchases = purchase_orders_at(part, quantity)
    sites = zip(part.locations, profile.tolist(), table.tolist(), strict=True)
    return Evaluation(
        evaluator=evaluator,
        use_laterals=network.has_lanes,
        direct_service=_as_share(direct),
        window_service=_as_share(window),
        holding_cost=part.holding_cost_per_year * float(table[:, _ON_HAND].sum()),
        pipeline_cost=part.pipeline_cost_per_year * float(in_transit.sum()),
        lateral_cost=sum((flow.cost_per_year for flow in flows), 0.0),
        locations=tuple(
            LocationResult(location.name, level, location.demand_per_year, *row)
            for location, level, row in sites
        ),
        flows=flows,
        direct_margin=direct_margin,
        window_margin=window_margin,
        cost_margin=cost_margin,
        line_direct_service=_as_share(line_direct),
        line_window_service=_as_share(line_window),
        line_direct_margin=line_direct_margin,
        line_window_margin=line_window_margin,
        order_quantity=quantity,
        purchase_orders_per_year=purchases,
        ordering_cost=part.order_cost * purchases,
    )


def _table_by_site(
    network: Network, figures: SiteFigures, lines: Floats, in_transit: Floats
) -> Floats:
    """One row for each site, with the `_COLUMNS`."""
    rates = network.rates
    lateral_share = figures.borrowed.sum(axis=1) / np.where(rates > 0, rates, 1.0)
    in_pipeline = in_transit.copy()
    in_pipeline[0] = rates.sum() * network.lead_days
    by_units = (figures.direct_service, figures.window_service)
    line_direct_service, line_window_service = figures.line_services or by_units
    margin = figures.service_margin
    columns = {
        "direct_service": figures.direct_service,
        "window_service": figures.window_service,
        "pipeline_share": figures.own_stock_service - figures.direct_service,
        "lateral_share": lateral_share,
        "late_share": 1.0 - figures.own_stock_service - lateral_share,
        "on_hand": figures.on_hand,
        "in_pipeline": in_pipeline,
        "backorders": figures.backorders,
        "mean_wait_days": figures.mean_wait_days,
        "lines_per_year": lines,
        "line_direct_service": line_direct_service,
        "line_window_service": line_window_service,
        "service_margin": np.zeros(len(rates)) if margin is None else margin,
    }
    table: Floats = np.maximum(np.array([columns[name] for name in _COLUMNS]).T, 0.0)
    sites_without_demand = np.flatnonzero(rates == 0)
    table[sites_without_demand[:, None], _COLUMNS_WITHOUT_DEMAND] = _VALUES_WITHOUT_DEMAND
    return table


def _lateral_flows(part: Part, network: Network, borrowed: Floats) -> tuple[LateralFlow, ...]:
    """One flow for each lane and direction that is used."""
    names = [location.name for location in part.locations]
    borrowers, ranks = borrowed.nonzero()
    lanes = zip(
        network.lenders[borrowers, ranks].tolist(),
        borrowers.tolist(),
        (borrowed[borrowers, ranks] * DAYS_PER_YEAR).tolist(),
        network.lane_costs[borrowers, ranks].tolist(),
        strict=True,
    )
    return tuple(
        LateralFlow(names[lender], names[borrower], units, units * unit_cost)
        for lender, borrower, units, unit_cost in lanes
    )


def _as_share(value: float) -> float:
    return min(max(float(value), 0.0), 1.0)
