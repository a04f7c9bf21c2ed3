"""Evaluates a profile for a part whose demand is all at the depot."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sparewise.model.demand_law import DemandLaw
from sparewise.model.lots import purchase_orders_at
from sparewise.model.network import Ints, Network
from sparewise.model.part import DAYS_PER_YEAR, Part
from sparewise.model.results import Evaluation, EvaluatorName, LocationResult
from sparewise.model.single_site.law import SiteLaw
from sparewise.model.single_site.solution import SiteSolution, solve_site
from sparewise.model.single_site.table import DepotFigures


class SingleSiteEvaluator(NamedTuple):
    """Reads the depot's figures off its `solution`."""

    part: Part
    network: Network
    solution: SiteSolution

    @staticmethod
    def applies_to(network: Network, demand: DemandLaw) -> bool:
        """To demand at the depot alone, so that no centre ever borrows."""
        return bool(network.rates[0] > 0 and not network.rates[1:].any())

    @property
    def is_simulated(self) -> Literal[False]:
        return False

    def evaluate(self, profile: Ints) -> Evaluation:
        quantity = self.network.order_quantity
        step = self.network.position_step
        figures = self.solution.figures(int(profile[0]), quantity, step)
        return site_evaluation(self.part, profile.tolist(), quantity, step, figures, "exact")


def single_site_evaluator(
    part: Part, network: Network, demand: DemandLaw
) -> SingleSiteEvaluator | None:
    """Nothing if it does not apply, or if the part's law cannot be solved."""
    if not SingleSiteEvaluator.applies_to(network, demand):
        return None
    solution = solve_site(SiteLaw.of(part, network.pipeline_days))
    return SingleSiteEvaluator(part, network.without_lanes(), solution) if solution else None


def site_evaluation(
    part: Part,
    profile: Sequence[int],
    quantity: int,
    step: int,
    figures: DepotFigures,
    evaluator: EvaluatorName,
) -> Evaluation:
    """What `summary.summarise` would give, in a tenth of its time. Centres only hold stock."""
    direct, window, line_direct, line_window = (max(1 - loss, 0.0) for loss in figures[:-1])
    rate = part.depot.demand_per_year / DAYS_PER_YEAR
    on_order = rate * part.resupply_days
    mean_position = profile[0] + 1 - (quantity + step) / 2
    owed = max(on_order - mean_position + figures.on_hand, 0.0)
    lines = part.lines_per_year[0]
    depot = LocationResult(
        location=part.depot.name,
        base_stock=profile[0],
        demand_per_year=part.depot.demand_per_year,
        direct_service=direct,
        window_service=window,
        pipeline_share=max(window - direct, 0.0),
        lateral_share=0.0,
        late_share=1 - window,
        on_hand=figures.on_hand,
        in_pipeline=on_order,
        backorders=owed,
        mean_wait_days=owed / rate,
        lines_per_year=lines,
        line_direct_service=line_direct,
        line_window_service=line_window,
    )
    levels = zip(part.centres, profile[1:], strict=True)
    centres = [_idle_centre(centre.name, level) for centre, level in levels]
    purchases = purchase_orders_at(part, quantity)
    return Evaluation(
        evaluator=evaluator,
        use_laterals=False,
        direct_service=direct,
        window_service=window,
        holding_cost=part.holding_cost_per_year * (figures.on_hand + sum(profile[1:])),
        pipeline_cost=0.0,
        lateral_cost=0.0,
        locations=(depot, *centres),
        flows=(),
        line_direct_service=line_direct,
        line_window_service=line_window,
        order_quantity=quantity,
        purchase_orders_per_year=purchases,
        ordering_cost=part.order_cost * purchases,
    )


def _idle_centre(name: str, level: int) -> LocationResult:
    return LocationResult(
        location=name,
        base_stock=level,
        demand_per_year=0.0,
        direct_service=1.0,
        window_service=1.0,
        pipeline_share=0.0,
        lateral_share=0.0,
        late_share=0.0,
        on_hand=float(level),
        in_pipeline=0.0,
        backorders=0.0,
        mean_wait_days=0.0,
    )
