"""The work for each part under a `[catalogue]`, as tasks that batches carry to any worker.

A task holds its parameters. They are in its `repr`, and so in the digest of a saved batch.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import polars as pl

from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_task import Rules, previous_policy
from sparewise.catalogue.pooling.frontier_rows import (
    FRONTIER_SCHEMA,
    frontier_row,
    unpack_frontier,
)
from sparewise.catalogue.pooling.params import DEFAULT_POOLING, PoolingParams
from sparewise.catalogue.pooling.single_sites import plans_at_points
from sparewise.catalogue.results import RESULT_SCHEMA, plan_row
from sparewise.model.network import Floats, max_wait_days
from sparewise.model.part import Part
from sparewise.model.simulation.sampling import Precision
from sparewise.optimize.frontier.confirming import PointConfirmer
from sparewise.optimize.frontier.points import Basis
from sparewise.optimize.frontier.pricing import extend_frontier
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.frontier.tracing import trace_frontier
from sparewise.optimize.instance import Instance, build_instance
from sparewise.optimize.lots.for_targets import HeldQuantity
from sparewise.optimize.single_site.frontier import single_site_frontier
from sparewise.optimize.single_site.problem import site_problem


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
        previous = previous_policy(given)
        wait_days = max_wait_days(part, rules.count_pipeline)
        if problem := site_problem(part, rules.method, wait_days, self.params.part):
            previous = previous and previous._replace(use_laterals=False)
            frontier = single_site_frontier(problem, self.basis, previous)
        else:
            scorer = self._scorer(part, rules)
            if previous and previous.use_laterals not in scorer.lateral_choices:
                previous = previous._replace(use_laterals=not previous.use_laterals)
            frontier = trace_frontier(scorer, previous, rules.min_saving)
        chosen = frontier.find(previous) if previous else None
        return frontier_row(part, self.basis, frontier, chosen, is_complete=bool(problem))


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
        row = frontier_row(part, self.basis, frontier, point, is_complete=given["is_complete"])
        return {**plan, "is_pooled": True, **row}

    def run_single_sites(self, catalogue: Catalogue, rules: Rules) -> pl.DataFrame:
        return plans_at_points(catalogue, self.basis, rules)

    def _precision(self, part: Part, service_margins: Floats) -> Precision:
        over_network, *at_contracts = service_margins
        by_site = np.full(len(part.locations), np.inf)
        by_site[self.basis.sites(part)] = at_contracts
        margins = np.array([over_network, over_network, self.params.cost_margin])
        max_orders = self.params.max_confirmation_orders
        return Precision(margins, max_orders, self.basis.is_by_lines, by_site)
