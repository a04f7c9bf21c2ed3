"""The released score of one part's plan."""

from typing import Any

import numpy as np
import polars as pl

from sparewise.backtest.promises import SERVICES
from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.backtest.scores import part_scores
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.optimize.plan import LotPolicy


def score(
    plan: str, part: Part, unit_cost: float, promise: Evaluation, orders: RecordedOrders
) -> dict[str, Any]:
    """A row of `backtest_parts`, from replaying the part's orders against one plan."""
    policy = LotPolicy(promise.profile, promise.use_laterals, promise.order_quantity)
    promised = {
        "sku": part.sku,
        "base_stock": list(promise.profile),
        "reorder_point": [promise.profile[0] - promise.order_quantity],
        "use_laterals": promise.use_laterals,
        "demand_per_year": float(sum(site.demand_per_year for site in part.locations)),
        "lines_per_year": float(sum(part.lines_per_year)),
        **{name: getattr(promise, name) for name in SERVICES},
    }
    delivered = {"sku": part.sku, **orders.replay(part, policy)._asdict()}
    master = pl.DataFrame({"sku": [part.sku], "unit_cost": [unit_cost]})
    days = np.ones(1, np.int64)
    scores = part_scores(plan, master, [pl.DataFrame([promised])], days, pl.DataFrame([delivered]))
    return scores.row(0, named=True)
