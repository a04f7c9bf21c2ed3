"""Replays each part's real orders under fixed rules, as a task for batches of parts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import polars as pl

from sparewise.backtest.periods import Periods
from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.backtest.scores import DELIVERY_COLUMNS, ReplayResults
from sparewise.catalogue.current_levels import RuleLists, reorder_rules
from sparewise.catalogue.part_task import Rules
from sparewise.model.network import Floats, Ints, build_network
from sparewise.model.part import Part
from sparewise.model.simulation.replay import StockMovements, replay_by_rules

_LINES = ("lines", "lines_served", "lines_served_in_window")
# In units for each part, and in money for all.
_AMOUNTS = ("on_hand_value", "on_order_value", "purchase_value")
_UNDER_WAY = pl.Struct(dict.fromkeys(("sender", "site", "quantity", "due_day"), pl.Int64))


class ReplayGiven(RuleLists):
    """What `ReplayOrders` is given."""

    use_laterals: bool


@dataclass(frozen=True)
class ReplayOrders:
    """A part's delivery in all and by period, and its stock on the eve of the first day."""

    orders: RecordedOrders = field(repr=False)
    periods: Periods
    title: ClassVar[str] = "Replay the orders"

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema(
            {"sku": pl.String(), "error": pl.String()}
            | dict.fromkeys(DELIVERY_COLUMNS, pl.Int64())
            | {f"{name}_by_period": pl.List(pl.Float64) for name in (*_LINES, *_AMOUNTS)}
            | {"net_at_start": pl.List(pl.Int64), "under_way_at_start": pl.List(_UNDER_WAY)}
        )

    def run(self, part: Part, given: ReplayGiven, rules: Rules) -> Mapping[str, object]:
        network = build_network(
            part, use_laterals=given["use_laterals"], count_pipeline=rules.count_pipeline
        )
        days, sites, units = self.orders.of_part(part.sku)
        period_count = len(self.periods.lengths)
        deliveries, moved = replay_by_rules(
            network.at_mean_time(),
            reorder_rules(given),
            days,
            sites,
            units,
            self.periods.of_days(days),
            period_count,
        )
        net = np.array(given["base_stock"]) + self._changes_in_stock(moved, days, sites, units)
        is_purchase = moved.senders < 0
        on_order = self._running(moved.leaves, moved.units) - self._running(
            moved.arrives, moved.units
        )
        purchased = self._running(moved.leaves[is_purchase], moved.units[is_purchase])
        lengths = self.periods.lengths
        by_period = {
            "lines": deliveries.lines,
            "lines_served": deliveries.direct_lines,
            "lines_served_in_window": deliveries.window_lines,
            "on_hand_value": self.periods.sums(net[1:].clip(0).sum(axis=1)) / lengths,
            "on_order_value": self.periods.sums(on_order[1:, 0]) / lengths,
            "purchase_value": self.periods.sums(np.diff(purchased[:, 0])),
        }
        return {
            "sku": part.sku,
            **{name: int(getattr(deliveries, name).sum()) for name in DELIVERY_COLUMNS},
            **{
                f"{name}_by_period": each.astype(float).tolist() for name, each in by_period.items()
            },
            "net_at_start": net[0].tolist(),
            "under_way_at_start": _under_way_at_start(moved),
        }

    def _changes_in_stock(
        self, moved: StockMovements, days: Floats, sites: Ints, units: Ints
    ) -> Ints:
        """By day and site, all that has come less all that has left or been asked for."""
        is_sent = moved.senders >= 0
        return self._running(
            np.concatenate([moved.arrives, moved.leaves[is_sent], days]),
            np.concatenate([moved.units, -moved.units[is_sent], -units]),
            np.concatenate([moved.receivers, moved.senders[is_sent], sites]),
            moved.site_count,
        )

    def _running(self, days: Floats, units: Ints, sites: Ints | int = 0, width: int = 1) -> Ints:
        """By site, the running total at the end of each day. Row 0 is the eve of the first."""
        day_count = self.periods.bounds[-1]
        totals = np.zeros((day_count + 2, width), np.int64)
        rows = np.floor(days).clip(-1, day_count).astype(np.int64) + 1
        np.add.at(totals, (rows, np.broadcast_to(sites, rows.shape)), units)
        return totals[:-1].cumsum(axis=0)


def add_up(rows: pl.DataFrame, parts: pl.DataFrame, periods: Periods) -> ReplayResults:
    """The rows of `ReplayOrders` for all parts together. `parts` has their unit costs."""
    rows = rows.join(parts.select("sku", "unit_cost"), on="sku").sort("sku")

    def table(name: str) -> Floats:
        values = rows[f"{name}_by_period"].explode().drop_nulls().to_numpy()
        return np.asarray(values.reshape(len(rows), len(periods.lengths)))

    by_period = {name: table(name).sum(axis=0).astype(np.int64) for name in _LINES}
    unit_costs = rows["unit_cost"].to_numpy()[:, None]
    values = {name: (table(name) * unit_costs).sum(axis=0) for name in _AMOUNTS}
    return ReplayResults(
        rows.select("sku", *DELIVERY_COLUMNS),
        pl.DataFrame(by_period | values).with_columns(cancelled_value=0.0),
    )


def _under_way_at_start(moved: StockMovements) -> list[dict[str, int]]:
    """What the depot has yet to ship is left out: the first list proposes it again."""
    return [
        {
            "sender": int(moved.senders[each]),
            "site": int(moved.receivers[each]),
            "quantity": int(moved.units[each]),
            "due_day": int(moved.arrives[each]),
        }
        for each in np.flatnonzero((moved.leaves < 0) & (moved.arrives >= 0))
    ]
