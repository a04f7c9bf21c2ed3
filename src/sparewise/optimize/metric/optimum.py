"""A part's plan under the paper's model."""

import numpy as np

from sparewise.model.metric import evaluate_metric
from sparewise.model.network import Network
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.optimize.constraints import Constraints
from sparewise.optimize.metric.search import optimum_with_laterals, optimum_without_laterals
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams
from sparewise.settings import Laterals


def metric_optimum(
    part: Part,
    network: Network,
    constraints: Constraints,
    laterals: Laterals,
    params: SolveParams = DEFAULT_PARAMS,
) -> tuple[Evaluation, bool]:
    """The optimum as the model sees it, and whether it is proven."""
    network = network.at_mean_time()
    if not network.rates.any():
        return evaluate_metric(part, network.without_lanes(), constraints.lowest), True
    unshared = optimum_without_laterals(network, constraints, params)
    without = evaluate_metric(part, network.without_lanes(), unshared.profile)
    if not network.has_lanes:
        return without, unshared.is_proven
    must_be_cheaper = laterals == "auto" and constraints.shortfall(without) == 0
    ceiling = without.total_cost if must_be_cheaper else np.inf
    shared = optimum_with_laterals(network, constraints, unshared.profile, ceiling, params)
    with_laterals = evaluate_metric(part, network, shared.profile)
    if laterals == "always":
        return with_laterals, shared.is_proven
    return constraints.better(without, with_laterals), unshared.is_proven and shared.is_proven
