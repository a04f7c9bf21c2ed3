"""What the paper's METRIC model would choose at a single site, to compare a plan with."""

import math

from sparewise.compiled import brief_kernel
from sparewise.model.network import Floats
from sparewise.model.part import DAYS_PER_YEAR, RepairLoop
from sparewise.model.poisson import lot_figures, lot_fill_within
from sparewise.model.results import Evaluation
from sparewise.model.single_site.ahead import wait_at_mean_time
from sparewise.model.single_site.evaluator import site_evaluation
from sparewise.model.single_site.table import DepotFigures
from sparewise.optimize.constraints import NEGLIGIBLE_LOSS
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.single_site.problem import SiteProblem, least_top

# No more stock is of use than the mean lead-time demand, plus this many deviations and units.
_AMPLE = 10


def compare_with_metric(
    problem: SiteProblem, promise: Evaluation, max_losses: Floats
) -> tuple[Evaluation, Evaluation | None]:
    """What METRIC's optimum for these losses promises and delivers, in the promise's quantity."""
    if problem.method == "metric":
        return promise, None
    quantity = promise.order_quantity
    part = problem.part
    top, direct_loss, window_loss, on_hand = metric_top(
        *problem.depot_bounds,
        quantity,
        part.depot.demand_per_year / DAYS_PER_YEAR,
        problem.law.lead_days,
        problem.law.loop,
        problem.wait_days,
        max_losses,
    )
    policy = problem.policy(top, quantity)
    figures = DepotFigures(direct_loss, window_loss, direct_loss, window_loss, on_hand)
    promised = site_evaluation(part, policy.profile, quantity, 1, figures, "metric")
    is_same = policy == LotPolicy.of(promise)
    return promised, promise if is_same else problem.evaluate_policy(policy)


@brief_kernel
def metric_top(
    min_stock: int,
    max_stock: int,
    quantity: int,
    rate: float,
    lead_days: float,
    loop: RepairLoop,
    wait_days: float,
    max_losses: Floats,
) -> tuple[int, float, float, float]:
    """The least top that is feasible, or close to what the cap allows, with its figures."""
    mean = rate * lead_days
    wait_days = wait_at_mean_time(lead_days, loop, wait_days)
    ample = int(mean + _AMPLE * (math.sqrt(mean) + 1)) + quantity
    top = least_top(min_stock, max_stock, quantity)
    most = max(min(max_stock, ample), top)
    for service, days in enumerate((0.0, wait_days)):
        least_loss = 1 - lot_fill_within(most, quantity, rate, lead_days, days)
        max_loss = max_losses[service]
        if least_loss > max_loss:
            max_loss = least_loss + NEGLIGIBLE_LOSS
        feasible = most
        while top < feasible:
            middle = (top + feasible) // 2
            if 1 - lot_fill_within(middle, quantity, rate, lead_days, days) <= max_loss:
                feasible = middle
            else:
                top = middle + 1
    fill, on_hand, _ = lot_figures(top, quantity, mean)
    return top, 1 - fill, 1 - lot_fill_within(top, quantity, rate, lead_days, wait_days), on_hand
