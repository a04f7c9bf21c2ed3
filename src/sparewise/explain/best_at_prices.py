"""A part's best plan at the catalogue's prices."""

from sparewise.catalogue.pooling.params import DEFAULT_POOLING, PoolingParams
from sparewise.explain.prices import PartPrices
from sparewise.model.results import Evaluation
from sparewise.optimize.frontier.confirming import PointConfirmer
from sparewise.optimize.frontier.pricing import extend_frontier
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.frontier.tracing import trace_frontier
from sparewise.optimize.instance import build_instance, simulation_precision
from sparewise.warehouse.stored import StoredPart


def best_at_prices(
    case: StoredPart, prices: PartPrices, params: PoolingParams = DEFAULT_POOLING
) -> Evaluation:
    """Plan the part as a run would if the prices did not change. Its own targets are floors."""
    instance = build_instance(
        case.part, case.method, case.laterals, case.count_pipeline, params=params.part
    )
    scorer = PointScorer(instance, prices.basis, case.laterals, params.mean_effort, params.frontier)
    figure_prices = prices.on_figures(case.part)
    previous = case.lot_policy if case.policy.use_laterals in scorer.lateral_choices else None
    frontier = trace_frontier(scorer, previous)
    frontier = extend_frontier(scorer, frontier, figure_prices)

    precision = simulation_precision(instance.constraints, is_rough=False, params=instance.params)
    confirmer = PointConfirmer(instance, prices.basis, case.laterals, precision)
    return confirmer.confirm(frontier, frontier.best(figure_prices), figure_prices).evaluation
