"""A single site's problem. It stands in for an `Instance`, and needs no arrays or random orders."""

import math
from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel
from sparewise.model.lots import LotTerms
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.model.single_site.evaluator import site_evaluation
from sparewise.model.single_site.law import SiteLaw
from sparewise.model.single_site.solution import SiteSolution, solve_site
from sparewise.optimize.constraints import Constraints, build_constraints
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.tuning import SolveParams
from sparewise.settings import Method


class SiteProblem(NamedTuple):
    """A part, with the `law` of demand that its method assumes.

    `wait_days` is the longest that a customer may wait for a unit on order.
    """

    part: Part
    method: Method
    wait_days: float
    constraints: Constraints
    terms: LotTerms
    law: SiteLaw
    solution: SiteSolution
    params: SolveParams

    @property
    def holding_cost(self) -> float:
        """The part's, or a token amount if its stock is free, so that less stock is better."""
        return self.part.holding_cost_per_year or self.params.single_site.token_holding_cost

    @property
    def depot_bounds(self) -> tuple[int, int]:
        """The depot's `min_stock` and `max_stock`."""
        return int(self.constraints.lowest[0]), int(self.constraints.highest[0])

    def policy(self, top: int, quantity: int) -> LotPolicy:
        """This policy at the depot, with the least stock at any centres."""
        return LotPolicy((top, *self.constraints.lowest[1:].tolist()), False, quantity)

    def allows(self, policy: LotPolicy) -> bool:
        """Whether the policy is within the part's stock limits and its supplier's terms."""
        profile, _, quantity = policy
        is_unstocked = quantity == 1 and not any(profile)
        if not is_unstocked and not self.terms.allows(quantity):
            return False
        lowest = np.append(least_top(*self.depot_bounds, quantity), self.constraints.lowest[1:])
        return self.constraints._replace(lowest=lowest).allows(np.array(profile))

    def evaluate_policy(self, policy: LotPolicy) -> Evaluation:
        """The policy's figures. A part that goes unstocked is promised nothing in the window."""
        profile, _, quantity = policy
        step = math.gcd(quantity, self.law.common_divisor)
        figures = self.solution.figures(profile[0], quantity, step)
        if quantity < self.terms.smallest:
            figures = figures._replace(window_loss=1.0, line_window_loss=1.0)
        if self.method == "metric":
            return site_evaluation(self.part, profile, quantity, step, figures, "metric")
        return site_evaluation(self.part, profile, quantity, step, figures, "exact")


@brief_kernel
def least_top(min_stock: int, max_stock: int, quantity: int) -> int:
    """The least base stock whose positions keep to `min_stock`, unless `max_stock` forbids."""
    return max(min(min_stock + quantity - 1, max_stock), quantity - 1)


def site_problem(
    part: Part, method: Method, wait_days: float, params: SolveParams
) -> SiteProblem | None:
    """Nothing if a centre has demand, or if the part needs the general search after all."""
    if not part.depot.demand_per_year or any(centre.demand_per_year for centre in part.centres):
        return None
    if method == "metric":
        law = SiteLaw.of_single_units(part, wait_days).at_mean_time()
    else:
        law = SiteLaw.of(part, wait_days)
    solution = solve_site(law)
    # The paper's demand has exact curves at any size, which are better than a coarse grid.
    if solution is None or (law.is_plain and not solution.is_exact):
        return None
    constraints = build_constraints(part)
    terms = LotTerms.of(part)
    return SiteProblem(part, method, wait_days, constraints, terms, law, solution, params)
