"""The work for each part under a `[catalogue]`, as tasks that batches carry to any worker."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import polars as pl

from sparewise.catalogue.batches import Rules, previous_policy
from sparewise.catalogue.pooling.frontier_rows import (
    FRONTIER_SCHEMA,
    frontier_row,
    unpack_frontier,
)
from sparewise.catalogue.pooling.params import POOLING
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

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema(FRONTIER_SCHEMA | {"error": pl.String()})

    def _scorer(self, part: Part, rules: Rules, effort: float = 1.0) -> PointScorer:
        return PointScorer(_instance(part, rules), self.basis, rules.laterals, effort)


class TraceFrontier(_FrontierTask):
    """It is given the previous policy, which becomes the `chosen` point."""

    title: ClassVar[str] = "Trace the frontiers"

    def run(self, part: Part, given: Mapping[str, Any], rules: Rules) -> Mapping[str, object]:
        scorer, previous = self._scorer(part, rules), previous_policy(given)
        if previous and previous.use_laterals not in scorer.lateral_choices:
            previous = previous._replace(use_laterals=not previous.use_laterals)
        frontier = trace_frontier(scorer, previous, rules.min_saving)
        return frontier_row(part, self.basis, frontier, previous and frontier.find(previous))


class ExtendFrontier(_FrontierTask):
    """It is given a frontier's row, the `prices` of the part's figures, and the `effort`."""

    title: ClassVar[str] = "Search at the catalogue's prices"

    def run(self, part: Part, given: Mapping[str, Any], rules: Rules) -> Mapping[str, object]:
        frontier, chosen, held = unpack_frontier(given, self.basis), given["chosen"], None
        if chosen is not None:
            held = HeldQuantity(frontier.policy(chosen).order_quantity, rules.min_saving)
        prices = np.array(given["prices"])
        frontier = extend_frontier(
            self._scorer(part, rules, given["effort"]), frontier, prices, held
        )
        # The plan may stay, and with it the demand for which it was made.
        return {**frontier_row(part, self.basis, frontier, chosen), "demand": given["demand"]}


@dataclass(frozen=True)
class ConfirmPoint:
    """It is given a frontier's row, the `point`, `prices`, `margins` and the previous policy.

    The margins are laid out like the row's `demand`.
    """

    title: ClassVar[str] = "Confirm the promise"
    basis: Basis

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema(RESULT_SCHEMA | FRONTIER_SCHEMA)

    def run(self, part: Part, given: Mapping[str, Any], rules: Rules) -> Mapping[str, object]:
        overall, *at_contracts = given["margins"]
        by_site = np.full(len(part.locations), np.inf)
        by_site[self.basis.sites(part)] = at_contracts
        margins = np.array([overall, overall, POOLING.cost_margin])
        precision = Precision(margins, POOLING.max_orders, self.basis.is_by_lines, by_site)
        confirmer = PointConfirmer(_instance(part, rules), self.basis, rules.laterals, precision)
        frontier, point, promise = confirmer.confirm(
            unpack_frontier(given, self.basis), given["point"], np.array(given["prices"])
        )
        plan = plan_row(part.sku, confirmer.plan(promise, previous_policy(given)))
        return {**plan, "is_pooled": True, **frontier_row(part, self.basis, frontier, point)}


def _instance(part: Part, rules: Rules) -> Instance:
    return build_instance(part, rules.method, rules.laterals, rules.count_pipeline)
