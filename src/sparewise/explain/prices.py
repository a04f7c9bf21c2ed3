"""What the catalogue's prices mean for one part.

The warehouse has the price of one percentage point of each group's service. Divided by a hundredth
of the group's demand, that is what the catalogue pays for one more line or unit served a year.
"""

from typing import NamedTuple

import numpy as np

from sparewise.catalogue.pooling.params import DEFAULT_POOLING, PoolingParams
from sparewise.explain.records import PartPlan
from sparewise.model.network import COST, Floats
from sparewise.model.part import Part
from sparewise.optimize.frontier.points import STOCK, Basis
from sparewise.settings.catalogue import Measure
from sparewise.warehouse.group_service import CatalogueService, GroupService

# A target that cannot be met has no price. It is given this multiple of the plan's whole cost.
_MISSED_TARGET_PRICE = 1e6
# Under a budget, yearly cost only breaks ties, with this weight relative to stock value.
_TIE_BREAK = 1e-6


class PartPrices(NamedTuple):
    """The prices that one part faces: in yearly cost, or under a budget in stock value."""

    measure: Measure
    is_budget: bool
    per_unit: float
    """What a unit of stock is charged, beyond its yearly cost."""
    contracts: tuple[str, ...]
    """The locations with targets of their own."""
    by_place: Floats
    """The worth of one more line or unit a year, served at once and served within the window. The
    first row is for the whole network, and each further row is what a contract adds."""
    out_of_reach: tuple[str, ...]
    """The groups of this part that miss their targets."""

    @property
    def basis(self) -> Basis:
        """The figures to which the prices apply."""
        return Basis(self.measure == "lines", self.contracts)

    @property
    def noun(self) -> str:
        """What is served, in a message."""
        return "line" if self.basis.is_by_lines else "unit"

    def on_figures(self, part: Part) -> Floats:
        """The price of each of a frontier's figures. A loss of 1 is all of the part's demand."""
        basis = self.basis
        by_site = basis.demand(part)
        demand_by_place = np.append(by_site.sum(), by_site[basis.sites(part)])
        prices = np.zeros(basis.width)
        prices[basis.loss_columns] = (self.by_place * demand_by_place[:, None]).ravel()
        prices[COST] = _TIE_BREAK if self.is_budget else 1.0
        prices[STOCK] = self.per_unit
        return prices


def read_prices(
    service: CatalogueService, plan: PartPlan, params: PoolingParams = DEFAULT_POOLING
) -> PartPrices:
    """A part's prices, from those of the catalogue, of its criticality and of each contract."""
    whole = service.whole
    with_targets = [group for group in service.groups[1:] if group["meets_targets"] is not None]
    contracts = [group for group in with_targets if group["scope"] == "location"]
    own_groups = [whole] + [group for group in with_targets if _is_criticality_of(plan, group)]
    over_network = sum(_worth_of_serving(group, whole, plan) for group in own_groups)
    at_contracts = [_worth_of_serving(group, whole, plan) for group in contracts]
    missed = [group for group in own_groups + contracts if group["meets_targets"] is False]
    is_budget = whole["budget"] is not None
    return PartPrices(
        measure=whole["measure"],
        is_budget=is_budget,
        per_unit=_charge_per_unit(plan, params, is_budget=is_budget),
        contracts=tuple(group["name"] for group in contracts),
        by_place=np.array([over_network, *at_contracts]),
        out_of_reach=tuple(group["name"] for group in missed),
    )


def _is_criticality_of(plan: PartPlan, group: GroupService) -> bool:
    words = (plan["criticality"] or "").lower().split()
    return group["scope"] == "criticality" and group["name"].lower().split() == words


def _worth_of_serving(group: GroupService, whole: GroupService, plan: PartPlan) -> Floats:
    """What one group's targets pay for a line or unit of this part: at once, and in the window."""
    point_prices = []
    for target, price in (
        (group["direct_service_target"], group["direct_point_price"]),
        (group["window_service_target"], group["window_point_price"]),
    ):
        if price is not None:
            point_prices.append(price)
        elif target is not None and group["meets_targets"] is False:
            point_prices.append(_MISSED_TARGET_PRICE * whole["total_cost"])
        else:
            point_prices.append(0.0)
    weight = plan["unit_cost"] if whole["measure"] == "value" else 1.0
    return np.asarray(100 * weight * np.array(point_prices) / (group["weight"] or np.inf))


def _charge_per_unit(plan: PartPlan, params: PoolingParams, *, is_budget: bool) -> float:
    """A budget charges the unit cost. Free stock has the token price that the run gave it."""
    if is_budget:
        return plan["unit_cost"] or plan["least_unit_cost"] or 1.0
    if plan["holding_cost_per_year"]:
        return 0.0
    return params.free_holding_rate * plan["unit_cost"] or plan["least_holding_cost"] or 1.0
