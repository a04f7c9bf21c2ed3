"""A company that serves the real orders, and does only what each day's list says.

A day has three steps: customers order, what is due arrives, and the list is made and done. So a
unit that arrives on the day of an order is not yet on the shelf, as in the model. Suppliers and
carriers keep to their times, so expediting changes nothing.
"""

from collections import defaultdict, deque
from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.actions.state import DEPOT, SUPPLIER
from sparewise.backtest.periods import Periods
from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.backtest.scores import ReplayResults
from sparewise.backtest.workshop import Workshop
from sparewise.demand.life_cycle import row_of
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.declarations import PLANNED_DEMAND
from sparewise.model.network import Floats, Ints

_OPEN_ORDER = pl.Schema(dict.fromkeys(("part", "sender", "site", "quantity", "due_day"), pl.Int64))
# The sender of a repair order.
_WORKSHOP = SUPPLIER - 1
_IS_PURCHASE = pl.col("sender") == SUPPLIER
_IS_REPAIR = pl.col("sender") == _WORKSHOP
_IS_MOVE = pl.col("sender") > SUPPLIER
_ON_HAND, _ON_ORDER, _PURCHASED, _CANCELLED = range(4)


class Company:
    """Parts and sites are rows of the inputs, and days count from the first of the periods.

    `start` has each `sku` with its `net_at_start` and `under_way_at_start`, from `ReplayOrders`.
    """

    def __init__(
        self, inputs: Inputs, orders: RecordedOrders, periods: Periods, start: pl.DataFrame
    ) -> None:
        self._periods = periods
        self._skus = inputs.parts["sku"]
        self._locations = inputs.locations["location"]
        self._unit_costs = inputs.parts["unit_cost"].to_numpy()
        self._window_days = inputs.parts["window_days"].to_numpy()
        self._workshop = Workshop(inputs)
        self._values = np.zeros((4, periods.bounds[-1]))

        # The customers' orders, in time order.
        counted = np.flatnonzero(orders.days >= 0)
        counted = counted[orders.days[counted].argsort(kind="stable")]
        self._parts = np.repeat(np.arange(len(self._skus)), np.diff(orders.starts))[counted]
        self._sites = orders.locations[counted]
        self._days = orders.days[counted].astype(np.int64)
        self._units = orders.units[counted]
        self._direct_units = np.zeros_like(self._units)
        self._window_units = np.zeros_like(self._units)

        start = start.with_columns(part=self._part_of("sku"))
        # On hand less backorders, by part and site.
        self._net = np.zeros((len(self._skus), len(self._locations)), np.int64)
        for part, net in start.select("part", "net_at_start").iter_rows():
            self._net[part] = net
        under_way = start.select("part", "under_way_at_start").explode("under_way_at_start")
        self._open = under_way.drop_nulls().unnest("under_way_at_start").select(*_OPEN_ORDER)
        # By part and site: each waiting order, with the units that it lacks. One from before the
        # first day has no index.
        self._waiting: dict[tuple[int, int], deque[tuple[int | None, int]]] = defaultdict(deque)
        for part, site in np.argwhere(self._net < 0).tolist():
            self._waiting[part, site].append((None, -int(self._net[part, site])))

    def serve_customers(self, day: int) -> None:
        """Serve the day's orders from the shelves. What is short waits."""
        for order in range(*np.searchsorted(self._days, [day, day + 1])):
            cell = (int(self._parts[order]), int(self._sites[order]))
            units = int(self._units[order])
            direct = min(units, max(int(self._net[cell]), 0))
            self._direct_units[order] = direct
            self._window_units[order] = direct
            self._net[cell] -= units
            self._workshop.take_failed(cell[0], units)
            if direct < units:
                self._waiting[cell].append((order, units - direct))

    def receive(self, day: int) -> None:
        """Take in what is due, and give it to those who have waited longest."""
        is_due = pl.col("due_day") <= day
        for part, sender, site, sent, _ in self._open.filter(is_due).rows():
            units = self._workshop.finish(part, sent) if sender == _WORKSHOP else sent
            self._net[part, site] += units
            self._hand_over(part, site, units, day)
        self._open = self._open.filter(~is_due)

    def export(self, inputs: Inputs, day: int) -> Inputs:
        """These inputs as of the day, with the company's stock and open orders."""
        failed = np.zeros_like(self._net)
        failed[:, DEPOT] = self._workshop.waiting
        parts, sites = np.nonzero((self._net != 0) | (failed > 0))
        net = self._net[parts, sites]
        stock = pl.DataFrame(
            {
                "sku": self._skus.gather(parts),
                "location": self._locations.gather(sites),
                "on_hand": net.clip(0),
                "backorders": (-net).clip(0),
                "unserviceable": failed[parts, sites],
            }
        )
        names = pl.lit(self._locations)
        open_orders = self._open.select(
            "quantity",
            sku=pl.lit(self._skus).gather("part"),
            location=names.gather("site"),
            from_location=pl.when(_IS_MOVE).then(names.gather(pl.col("sender").clip(0))),
            due_on=self._periods.first_day + pl.duration(days="due_day"),
            order_id=pl.int_range(pl.len()).cast(pl.String),
            is_shipped=_IS_MOVE,
            is_repair=_IS_REPAIR,
            is_firm=False,
            ordered_on=pl.lit(None, pl.Date),
        )
        as_of = self._periods.date_of(day)
        # Only breakdowns are replayed, so nothing must be bought for planned lines.
        inputs = inputs.with_tables({PLANNED_DEMAND.name: PLANNED_DEMAND.schema.to_frame()})
        return replace(inputs, as_of=as_of, stock=stock, open_orders=open_orders, in_doubt=())

    def follow(self, actions: pl.DataFrame, day: int) -> None:
        """Do the list that was made from the last `export`, and close the day."""
        cancels = actions.filter(action="cancel")
        remaining = self._open["quantity"].to_numpy(writable=True).copy()
        remaining[cancels["order_id"].cast(pl.Int64).to_numpy()] -= cancels["quantity"].to_numpy()
        source = pl.when(action="repair").then(_WORKSHOP).otherwise(SUPPLIER)
        placed = actions.drop_nulls("arrives_on").select(
            part=self._part_of("sku"),
            sender=self._site_of("from_location").fill_null(source),
            site=self._site_of("to_location"),
            quantity="quantity",
            due_day=(pl.col("arrives_on") - self._periods.first_day).dt.total_days(),
        )
        parts, senders, units = placed.filter(_IS_MOVE)["part", "sender", "quantity"].to_numpy().T
        np.subtract.at(self._net, (parts, senders), units)
        self._workshop.start(placed.filter(_IS_REPAIR))
        kept = self._open.with_columns(quantity=remaining).filter(pl.col("quantity") > 0)
        self._open = pl.concat([kept, placed], rechunk=True)
        self.receive(day)  # what takes no time

        # The list on the eve of the first day counts for that day.
        values = self._values[:, max(day, 0)]
        values[_ON_HAND] = (self._net.clip(0).sum(axis=1) * self._unit_costs).sum()
        values[_ON_ORDER] = self._value_of(self._open)
        values[_PURCHASED] += self._value_of(placed.filter(_IS_PURCHASE))
        values[_CANCELLED] += cancels["value"].sum()

    def supersede(self, successors: pl.DataFrame, day: int) -> None:
        """From now on, each `sku`'s stock, orders and customers are those of its `current_sku`."""
        pairs = successors.select(self._part_of("sku"), self._part_of("current_sku")).rows()
        replaced = {old: new for old, new in pairs if old != new}
        self._open = self._open.with_columns(pl.col("part").replace(replaced))
        for old, new in replaced.items():
            for site in np.flatnonzero(self._net[old]).tolist():
                on_hand = self._net[[old, new], site].clip(0).sum()
                self._waiting[new, site] += self._waiting.pop((old, site), deque())
                self._hand_over(new, site, int(on_hand), day)
            self._net[new] += self._net[old]
            self._net[old] = 0

    def replayed(self) -> ReplayResults:
        """What the customers got. An order that still waits at the end has missed its window."""
        orders = pl.DataFrame(
            {
                "part": self._parts,
                "units": self._units,
                "direct_units": self._direct_units,
                "window_units": self._window_units,
                "lines": np.ones_like(self._units),
                "direct_lines": self._direct_units == self._units,
                "window_lines": self._window_units == self._units,
            }
        ).cast(pl.Int64)
        by_part = orders.group_by("part").sum()
        periods = self._periods
        of_orders = periods.of_days(self._days)

        def lines(name: str) -> Ints:
            return np.bincount(of_orders, orders[name].to_numpy(), len(periods.lengths)).astype(int)

        def sums(row: int) -> Floats:
            return periods.sums(self._values[row])

        by_period = {
            "lines": lines("lines"),
            "lines_served": lines("direct_lines"),
            "lines_served_in_window": lines("window_lines"),
            "on_hand_value": sums(_ON_HAND) / periods.lengths,
            "on_order_value": sums(_ON_ORDER) / periods.lengths,
            "purchase_value": sums(_PURCHASED),
            "cancelled_value": sums(_CANCELLED),
        }
        by_part = by_part.select(pl.exclude("part"), sku=pl.lit(self._skus).gather("part"))
        return ReplayResults(by_part, pl.DataFrame(by_period))

    def _hand_over(self, part: int, site: int, units: int, day: int) -> None:
        waiting = self._waiting.get((part, site))
        while waiting and units > 0:
            order, short = waiting.popleft()
            given = min(short, units)
            units -= given
            if order is not None and day - self._days[order] <= self._window_days[part]:
                self._window_units[order] += given
            if given < short:
                waiting.appendleft((order, short - given))

    def _value_of(self, orders: pl.DataFrame) -> float:
        unit_costs = self._unit_costs[orders["part"].to_numpy()]
        return float((orders["quantity"].to_numpy() * unit_costs).sum())

    def _part_of(self, column: str) -> pl.Expr:
        return row_of(column, self._skus).cast(pl.Int64)

    def _site_of(self, column: str) -> pl.Expr:
        return row_of(column, self._locations).cast(pl.Int64)
