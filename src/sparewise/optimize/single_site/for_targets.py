"""A single site's cheapest policy for the part's own targets.

Cost and service both rise with the top, so each quantity's best top is its least feasible one.
"""

import numpy as np

from sparewise.model.single_site.table import ON_HAND, policy_figures
from sparewise.optimize.lots.for_targets import HeldQuantity
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.single_site.lots import quantities_by_ratio, table_and_lots
from sparewise.optimize.single_site.problem import SiteProblem


def cheapest_policy(problem: SiteProblem, held: HeldQuantity | None = None) -> LotPolicy:
    """The cheapest that is feasible, or else the most stock that the cap allows in small lots."""
    if held and not problem.terms.allows(held.quantity):
        held = None
    ratio = problem.params.single_site.ratio_for_targets
    quantities = quantities_by_ratio(problem, ratio, also=[held.quantity] if held else [])
    table, lots = table_and_lots(problem, quantities)
    tops = np.minimum(lots.least_tops, lots.most_tops)
    on_hand = policy_figures(table, tops, quantities, lots.steps)[:, ON_HAND]
    costs = problem.holding_cost * on_hand + lots.ordering_costs
    if held:
        costs[quantities == held.quantity] *= 1 - held.min_saving
    costs[lots.least_tops > lots.most_tops] = np.inf
    best = costs.argmin()
    return problem.policy(int(tops[best]), int(quantities[best]))
