"""A part's best plan at the catalogue's prices."""

from sparewise.catalogue.pooling.params import POOLING
from sparewise.explain.prices import PartPrices
from sparewise.model.results import Evaluation
from sparewise.optimize.frontier.confirming import PointConfirmer
from sparewise.optimize.frontier.pricing import extend_frontier
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.frontier.tracing import trace_frontier
from sparewise.optimize.instance import build_instance, simulation_precision
from sparewise.warehouse.stored import StoredPart


def best_at_prices(case: StoredPart, prices: PartPrices) -> Evaluation:
    """As a run would plan the part if the prices stood still. Its own targets are floors."""
    instance = build_instance(case.part, case.method, case.laterals, case.count_pipeline)
    scorer = PointScorer(instance, prices.basis, case.laterals, POOLING.mean_effort)
    on_figures = prices.on_figures(case.part)
    may_stay = case.policy.use_laterals in scorer.lateral_choices
    frontier = trace_frontier(scorer, case.lot_policy if may_stay else None)
    frontier = extend_frontier(scorer, frontier, on_figures)
    precision = simulation_precision(instance.constraints, is_rough=False)
    confirmer = PointConfirmer(instance, prices.basis, case.laterals, precision)
    point = int(frontier.values(on_figures).argmin())
    return confirmer.confirm(frontier, point, on_figures).evaluation
