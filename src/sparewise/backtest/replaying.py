"""Replays each part's real orders against its plans, as a task for batches of parts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypedDict

import polars as pl

from sparewise.api import PRECISION
from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.backtest.scores import SCORE_SCHEMA, StoredPromise, score
from sparewise.catalogue.current_levels import RuleLists, reorder_rules
from sparewise.catalogue.part_task import Rules
from sparewise.model.evaluators import evaluate_rules
from sparewise.model.network import build_network
from sparewise.model.part import Part
from sparewise.settings import Method

METHODS: tuple[Method, ...] = ("verified", "metric")


class ReplayGiven(TypedDict):
    """What `ReplayOrders` is given. Each of the `METHODS` has the fields of a `StoredPromise`."""

    unit_cost: float
    verified: dict[str, Any]
    metric: dict[str, Any]
    # None if the part has no levels in use.
    in_use: RuleLists | None


@dataclass(frozen=True)
class ReplayOrders:
    """Score a part's plan by each method, and its levels in use, on its recorded orders."""

    orders: RecordedOrders = field(repr=False)
    title: ClassVar[str] = "Replay the orders"

    @property
    def schema(self) -> pl.Schema:
        scores = pl.List(pl.Struct(SCORE_SCHEMA))
        return pl.Schema({"sku": pl.String(), "error": pl.String(), "scores": scores})

    def run(self, part: Part, given: ReplayGiven, rules: Rules) -> Mapping[str, object]:
        unit_cost = given["unit_cost"]
        scores = [
            score(method, part, unit_cost, StoredPromise(**given[method]), self.orders)
            for method in METHODS
        ]
        if given["in_use"] is not None:
            in_use = reorder_rules(given["in_use"])
            network = build_network(
                part, use_laterals=rules.laterals != "never", count_pipeline=rules.count_pipeline
            )
            promise = evaluate_rules(part, network, in_use, "verified", PRECISION)
            scores.append(score("current", part, unit_cost, promise, self.orders, in_use))
        return {"sku": part.sku, "scores": scores}


def promises(plans: pl.DataFrame, name: str) -> pl.DataFrame:
    """`sku`, and each plan's `StoredPromise` as a record in a column of this name."""
    profile = pl.col("locations").list.eval(pl.element().struct.field("base_stock"))
    promise = pl.struct(profile.alias("profile"), *StoredPromise._fields[1:])
    return plans.select("sku", promise.alias(name))
