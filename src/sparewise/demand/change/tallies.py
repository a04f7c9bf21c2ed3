"""Orders by step, beside those that steady rates would have given.

A part that came into use, or a time without records, must not look like a change in demand. So a
part at a location is expected to have orders only while they could have been recorded.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sparewise.demand.arrays import Floats, Integers, ratio
from sparewise.demand.change.timeline import Timeline
from sparewise.demand.history import DAYS_PER_MONTH, History


class Tallies(NamedTuple):
    """Both by row and step. Only the shape of a row of `expected` matters, and not its scale."""

    orders: Floats
    expected: Floats

    def steps(self, first: int, count: int) -> "Tallies":
        """Only so many steps, from this one."""
        return Tallies(*(table[:, first : first + count] for table in self))

    def scaled(self) -> "Tallies":
        """With as many orders expected in each row as came."""
        scale = ratio(self.orders.sum(axis=1), self.expected.sum(axis=1))
        return self.times(scale[:, None])

    def times(self, index: Floats) -> "Tallies":
        """With an index that is already known, so that only the rest is fitted."""
        return Tallies(self.orders, self.expected * index)


class CellOrders:
    """The orders of each part at each location, by step. A cell is `part * locations + location`.

    A part has been in use for its latest `days_in_use`. `rates` are the cells' mean orders a day.
    """

    def __init__(
        self, history: History, order_counts: Floats, timeline: Timeline, days_in_use: Floats
    ) -> None:
        self._timeline = timeline
        parts, locations = history.shape
        cells = history.part * locations + history.location
        self.by_step = csr_array(
            (order_counts, (cells, timeline.step_of(history.age))),
            shape=(parts * locations, len(timeline)),
        )
        gaps = history.gaps
        gap_cells = gaps.part * locations + gaps.location
        gap_starts = np.minimum(gaps.start_age, days_in_use[gaps.part])
        gap_ends = np.minimum(gaps.end_age, days_in_use[gaps.part])
        recorded = np.repeat(days_in_use, locations)
        recorded -= np.bincount(gap_cells, gap_starts - gap_ends, len(recorded))
        rates = history.by_cell(order_counts).ravel() / recorded.clip(min=DAYS_PER_MONTH)
        self.rates = rates.reshape(history.shape)

        # Each spell runs from now back to an age, and adds or takes away a cell's rate.
        used = np.flatnonzero(rates)
        self._spell_cells = np.concatenate([used, gap_cells, gap_cells])
        self._spell_rates = np.concatenate([rates[used], -rates[gap_cells], rates[gap_cells]])
        self._spell_ends = timeline.locate(
            np.concatenate([days_in_use[used // locations], gap_starts, gap_ends])
        )

    def by_location(self) -> Tallies:
        """A row for each location."""
        parts, locations = self.rates.shape
        return self._tally(np.tile(np.arange(locations), parts), locations)

    def by_series(self, series_of_part: Integers, count: int) -> Tallies:
        """A row for each of so many series."""
        return self._tally(np.repeat(series_of_part, self.rates.shape[1]), count)

    def _tally(self, row_of_cell: np.ndarray, count: int) -> Tallies:
        steps = len(self._timeline)

        def table(rows: np.ndarray, step: np.ndarray, values: Floats) -> Floats:
            sums = np.bincount(rows * steps + step, values, count * steps)
            return sums.astype(np.float64).reshape(count, steps)

        by_step = self.by_step
        order_rows = np.repeat(row_of_cell, np.diff(by_step.indptr))
        orders = table(order_rows, by_step.indices, by_step.data)
        rows = row_of_cell[self._spell_cells]
        last_step, share = self._spell_ends
        ending = table(rows, last_step, self._spell_rates)
        lasting = ending[:, ::-1].cumsum(axis=1)[:, ::-1] - ending
        rates = lasting + table(rows, last_step, self._spell_rates * share)
        # Where gaps take all away, a rounding error is left.
        rates[rates < 1e-9 * rates.max(axis=1, keepdims=True)] = 0.0
        return Tallies(orders, rates * self._timeline.days)
