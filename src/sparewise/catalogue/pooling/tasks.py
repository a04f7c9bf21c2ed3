"""The work for each part under a `[catalogue]`, as tasks that batches carry to any worker.

A task holds its parameters. They are in its `repr`, and so in the digest of a saved batch.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import polars as pl

from sparewise.catalogue.part_task import Rules, previous_policy
from sparewise.catalogue.pooling.frontier_rows import (
    FRONTIER_SCHEMA,
    frontier_row,
    unpack_frontier,
)
from sparewise.catalogue.pooling.params import DEFAULT_POOLING, PoolingParams
from sparewise.catalogue.results import RESULT_SCHEMA, plan_row
from sparewise.model.part import Part
from sparewise.model.simulation.sampling import Precision
from sparewise.optimize.frontier.confirming import PointConfirmer
from sparewise.optimize.frontier.points import Basis
from sparewise.optimize.frontier.pricing import extend_frontier
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.frontier.tracing import trace_frontier
from sparewise.optimize.instance import Instance, build_instance
from sparewise.optimize.lots.for_targets import HeldQuantity


@dataclass(frozen=True)
class _FrontierTask:
    basis: Basis
    params: PoolingParams = DEFAULT_POOLING

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema(FRONTIER_SCHEMA | {"error": pl.String()})

    def _instance(self, part: Part, rules: Rules) -> Instance:
        return build_instance(
            part, rules.method, rules.laterals, rules.count_pipeline, params=self.params.part
        )

    def _scorer(self, part: Part, rules: Rules, effort: float = 1.0) -> PointScorer:
        instance = self._instance(part, rules)
        return PointScorer(instance, self.basis, rules.laterals, effort, self.params.frontier)


class TraceFrontier(_FrontierTask):
    """Trace a part's frontier from the start."""

    title: ClassVar[str] = "Trace the frontiers"

    def run(self, part: Part, given: Mapping[str, Any], rules: Rules) -> Mapping[str, object]:
        """`given` has the previous policy, which becomes the `chosen` point."""
        scorer = self._scorer(part, rules)
        previous = previous_policy(given)
        if previous and previous.use_laterals not in scorer.lateral_choices:
            previous = previous._replace(use_laterals=not previous.use_laterals)
        frontier = trace_frontier(scorer, previous, rules.min_saving)
        chosen = frontier.find(previous) if previous else None
        return frontier_row(part, self.basis, frontier, chosen)


class ExtendFrontier(_FrontierTask):
    """Add to a part's frontier the points that are best at the catalogue's prices."""

    title: ClassVar[str] = "Search at the catalogue's prices"

    def run(self, part: Part, given: Mapping[str, Any], rules: Rules) -> Mapping[str, object]:
        """`given` has the frontier's row, the `prices` of the part's figures, and the `effort`."""
        frontier = unpack_frontier(given, self.basis)
        chosen = given["chosen"]
        held = None
        if chosen is not None:
            held = HeldQuantity(frontier.policy(chosen).order_quantity, rules.min_saving)
        scorer = self._scorer(part, rules, given["effort"])
        frontier = extend_frontier(scorer, frontier, np.array(given["prices"]), held)
        # The part may keep its plan, so it keeps the demand for which that plan was made.
        return {**frontier_row(part, self.basis, frontier, chosen), "demand": given["demand"]}


class ConfirmPoint(_FrontierTask):
    """Confirm a point of a part's frontier, and make it the part's plan."""

    title: ClassVar[str] = "Confirm the promise"

    @property
    def schema(self) -> pl.Schema:
        """A row has both the plan and the corrected frontier."""
        return pl.Schema(RESULT_SCHEMA | FRONTIER_SCHEMA)

    def run(self, part: Part, given: Mapping[str, Any], rules: Rules) -> Mapping[str, object]:
        """`given` has the frontier's row, the `point`, `prices`, `margins` and previous policy."""
        instance = self._instance(part, rules)
        precision = self._precision(part, given["margins"])
        confirmer = PointConfirmer(instance, self.basis, rules.laterals, precision)
        frontier, point, promise = confirmer.confirm(
            unpack_frontier(given, self.basis), given["point"], np.array(given["prices"])
        )
        plan = plan_row(part.sku, confirmer.plan(promise, previous_policy(given)))
        return {**plan, "is_pooled": True, **frontier_row(part, self.basis, frontier, point)}

    def _precision(self, part: Part, service_margins: list[float]) -> Precision:
        over_network, *at_contracts = service_margins
        by_site = np.full(len(part.locations), np.inf)
        by_site[self.basis.sites(part)] = at_contracts
        margins = np.array([over_network, over_network, self.params.cost_margin])
        max_orders = self.params.max_confirmation_orders
        return Precision(margins, max_orders, self.basis.is_by_lines, by_site)
