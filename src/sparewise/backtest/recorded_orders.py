"""The real orders of each part in time order, to be replayed through its network."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.demand.arrays import Floats, Integers
from sparewise.demand.history import read_history
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.parts import with_successions_in_effect
from sparewise.model.part import Part
from sparewise.model.simulation.reorder_rules import ReorderRules
from sparewise.model.simulation.replay import Delivery, replay_orders
from sparewise.optimize.plan import LotPolicy, Policy


@dataclass(frozen=True)
class RecordedOrders:
    """All parts' orders. A sku's are those from `starts[rows[sku]]` up to the next start.

    `days` count from the first day of the replay. Earlier orders only fill the pipeline.
    """

    rows: dict[str, int]
    starts: Integers
    days: Floats
    locations: NDArray[np.int64]
    units: NDArray[np.int64]
    count_pipeline: bool

    @classmethod
    def read(cls, inputs: Inputs, start: date) -> Self:
        """All the history in `inputs`, cleaned as it is for estimation."""
        everything = inputs.settings.estimation.model_copy(update={"history_days": None})
        settings = inputs.settings.model_copy(update={"estimation": everything})
        history = read_history(_as_planned(replace(inputs, settings=settings), start))
        days = (inputs.as_of - start).days - history.age.astype(np.float64)
        if inputs.period != "day":
            # On their first day, all of a period's orders would come at once, and a lead time of
            # 30 days would do far better than one of 32. So each gets a random day of its period.
            later = np.random.default_rng(0).uniform(0, history.period_days, len(days))
            days = np.where(days < 0, np.minimum(days + later, -1e-6), days + later)
        in_time = np.lexsort((days, history.part))
        return cls(
            rows={sku: row for row, sku in enumerate(inputs.parts["sku"])},
            starts=history.starts,
            days=days[in_time],
            locations=history.location[in_time].astype(np.int64),
            units=history.units[in_time].astype(np.int64),
            count_pipeline=inputs.settings.count_pipeline,
        )

    def replay(
        self, part: Part, policy: Policy | LotPolicy, rules: ReorderRules | None = None
    ) -> Delivery:
        """What the policy would have delivered. With `rules`, the locations reorder by those."""
        row = self.rows[part.sku]
        own = slice(self.starts[row], self.starts[row + 1])
        return replay_orders(
            part,
            policy.profile,
            self.days[own],
            self.locations[own],
            self.units[own],
            start_day=0.0,
            use_laterals=policy.use_laterals,
            count_pipeline=self.count_pipeline,
            order_quantity=LotPolicy(*policy).order_quantity,
            rules=rules,
        )


def _as_planned(inputs: Inputs, start: date) -> Inputs:
    """Orders stay with the parts and locations that were in use when the plan was made."""

    def before_start(name: str) -> pl.Expr:
        return pl.when(pl.col(name) < start).then(name)

    parts = with_successions_in_effect(inputs.parts, start - timedelta(days=1))
    return replace(
        inputs,
        parts=parts.with_columns(before_start("^discontinued_on$")),
        locations=inputs.locations.with_columns(before_start("^closed_on$")),
    )
