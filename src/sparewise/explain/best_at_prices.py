"""A part's best plan at the catalogue's prices."""

from sparewise.catalogue.pooling.params import DEFAULT_POOLING, PoolingParams
from sparewise.explain.prices import PartPrices
from sparewise.model.network import max_wait_days
from sparewise.model.results import Evaluation
from sparewise.optimize.frontier.confirming import PointConfirmer
from sparewise.optimize.frontier.pricing import extend_frontier
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.frontier.tracing import trace_frontier
from sparewise.optimize.instance import build_instance, simulation_precision
from sparewise.optimize.single_site.frontier import single_site_frontier
from sparewise.optimize.single_site.problem import site_problem
from sparewise.warehouse.stored import StoredPart


def best_at_prices(
    case: StoredPart, prices: PartPrices, params: PoolingParams = DEFAULT_POOLING
) -> Evaluation:
    """Plan the part as a run would if the prices did not change. Its own targets are floors."""
    figure_prices = prices.on_figures(case.part)
    wait_days = max_wait_days(case.part, case.count_pipeline)
    if problem := site_problem(case.part, case.method, wait_days, params.part):
        frontier = single_site_frontier(problem, prices.basis, case.lot_policy)
        return problem.evaluate_policy(frontier.policy(frontier.best(figure_prices)))

    instance = build_instance(
        case.part, case.method, case.laterals, case.count_pipeline, params=params.part
    )
    scorer = PointScorer(instance, prices.basis, case.laterals, params.mean_effort, params.frontier)
    previous = case.lot_policy if case.policy.use_laterals in scorer.lateral_choices else None
    frontier = extend_frontier(scorer, trace_frontier(scorer, previous), figure_prices)

    precision = simulation_precision(instance.constraints, is_rough=False, params=instance.params)
    confirmer = PointConfirmer(instance, prices.basis, case.laterals, precision)
    return confirmer.confirm(frontier, frontier.best(figure_prices), figure_prices).evaluation
