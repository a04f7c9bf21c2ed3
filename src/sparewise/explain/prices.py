"""What the catalogue's prices mean for one part."""

from typing import NamedTuple

import numpy as np

from sparewise.catalogue.pooling.params import POOLING
from sparewise.explain.records import PartPlan
from sparewise.model.network import COST, Floats
from sparewise.model.part import Part
from sparewise.optimize.frontier.points import STOCK, Basis
from sparewise.settings.catalogue import Measure
from sparewise.warehouse.group_service import CatalogueService, GroupService

# Stands for the price of a target that is out of reach, as a multiple of the plan's whole cost.
_UNBOUNDED = 1e6


class PartPrices(NamedTuple):
    """What the catalogue gives for one more line or unit a year, served at once and in the window.

    `by_place` has those two prices for the whole network, and then what each contract adds. They
    are in yearly cost, or under a budget in stock value. `per_unit` is what a unit of stock adds to
    that, beyond its cost. `out_of_reach` names the groups of the part that miss their targets.
    """

    measure: Measure
    is_budget: bool
    per_unit: float
    contracts: tuple[str, ...]
    by_place: Floats
    out_of_reach: tuple[str, ...]

    @property
    def basis(self) -> Basis:
        return Basis(self.measure == "lines", self.contracts)

    @property
    def noun(self) -> str:
        return "line" if self.basis.is_by_lines else "unit"

    def on_figures(self, part: Part) -> Floats:
        """Laid out like a frontier's figures."""
        basis, demand = self.basis, self.basis.demand(part)
        amounts = np.append(demand.sum(), demand[basis.sites(part)])
        prices = np.zeros(basis.width)
        prices[basis.loss_columns] = (self.by_place * amounts[:, None]).ravel()
        prices[COST] = 1e-6 if self.is_budget else 1.0
        prices[STOCK] = self.per_unit
        return prices


def read_prices(service: CatalogueService, plan: PartPlan) -> PartPrices:
    whole, unit_cost = service.whole, plan["unit_cost"]

    def per_demand(group: GroupService) -> Floats:
        pairs = [
            (group["direct_service_target"], group["direct_point_price"]),
            (group["window_service_target"], group["window_point_price"]),
        ]
        unbounded = _UNBOUNDED * whole["total_cost"] * (group["meets_targets"] is False)
        per_point = [unbounded * (t is not None) if p is None else p for t, p in pairs]
        scale = unit_cost if whole["measure"] == "value" else 1.0
        return np.asarray(100 * scale * np.array(per_point) / (group["weight"] or np.inf))

    targeted = [group for group in service.groups[1:] if group["meets_targets"] is not None]
    contracts = [group for group in targeted if group["scope"] == "location"]
    own = [whole] + [
        group
        for group in targeted
        if group["scope"] == "criticality"
        and group["name"].lower().split() == (plan["criticality"] or "").lower().split()
    ]
    return PartPrices(
        measure=whole["measure"],
        is_budget=whole["budget"] is not None,
        per_unit=_per_unit(plan, is_budget=whole["budget"] is not None),
        contracts=tuple(group["name"] for group in contracts),
        by_place=np.array([sum(map(per_demand, own)), *map(per_demand, contracts)]),
        out_of_reach=tuple(g["name"] for g in own + contracts if g["meets_targets"] is False),
    )


def _per_unit(plan: PartPlan, *, is_budget: bool) -> float:
    """Stock that is free has the token price that the run gave it."""
    if is_budget:
        return plan["unit_cost"] or plan["least_unit_cost"] or 1.0
    if plan["holding_cost_per_year"]:
        return 0.0
    return POOLING.free_holding_rate * plan["unit_cost"] or plan["least_holding_cost"] or 1.0
