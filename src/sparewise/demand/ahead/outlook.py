"""Applies all that is known ahead to the estimates from the history."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.demand.ahead import endings
from sparewise.demand.ahead.contradictions import contradictions
from sparewise.demand.ahead.curves import amounts_between, demand_curves
from sparewise.demand.ahead.fleet import read_fleet
from sparewise.demand.ahead.kit_rates import with_kit_rates
from sparewise.demand.ahead.scaled_rates import scale_rates
from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.change.forecasts import coming_periods
from sparewise.demand.history import History
from sparewise.demand.life_cycle import Flags, is_retired, row_of
from sparewise.demand.posterior import Posterior
from sparewise.inputs.bundle import Inputs
from sparewise.model.part import DAYS_PER_YEAR


class Foreseen(NamedTuple):
    """The fields of `Estimates` of these names, and those of `Posterior`."""

    parts: pl.DataFrame
    rates: pl.DataFrame
    curves: pl.DataFrame
    issues: pl.DataFrame
    period_factors: Floats | None


class KnownAhead:
    """First take the `posterior`. Then `apply` the rest to the frames that are made from it.

    `is_given` is by part and location. `sources` says by part what else its rate rests on.
    """

    def __init__(
        self, inputs: Inputs, history: History, counts: Floats, usual: Posterior, is_given: Flags
    ) -> None:
        self._inputs = inputs
        self._history = history
        self._is_given = is_given
        self._fleet = read_fleet(inputs, history)
        self._scaled = scale_rates(inputs, history, counts, usual, self._fleet)
        found = self._scaled.posterior if self._scaled else usual
        self.posterior, pairs = endings.with_successors_prepared(inputs, found, is_given)
        self.sources = pl.Series("rate_source", [None] * len(inputs.parts), pl.String)
        self.is_foreseen = np.zeros(len(inputs.parts), bool)
        if self._scaled:
            self.sources.scatter(np.flatnonzero(self._scaled.has_estimate), "estimate")
            self.sources.scatter(np.flatnonzero(self._scaled.has_base), "installed base")
            self.is_foreseen |= self._scaled.has_estimate
        old, new = (column.to_numpy() for column in pairs)
        self.sources.scatter(new, "predecessor")
        self.is_foreseen[new] = (history.by_part() > 0)[old] | self.is_foreseen[old]

    def apply(self, parts: pl.DataFrame, rates: pl.DataFrame) -> Foreseen:
        """Add the kits' rates, and run all down before an end."""
        inputs = self._inputs
        history = self._history
        is_in_use = ~is_retired(inputs)[:, None] & ~history.is_closed
        is_in_use = np.broadcast_to(is_in_use, history.shape)
        parts, rates = with_kit_rates(inputs, parts, rates, is_in_use.ravel())
        is_current = (history.current_part == np.arange(len(parts)))[:, None]
        is_given = self._is_given & is_in_use & is_current
        issues = contradictions(inputs, history, rates, is_given, self._scaled)
        base = self._scaled.coming_base if self._scaled else None
        seasons = self.posterior.season_factors
        curves = demand_curves(inputs, parts, rates, seasons, self._fleet, base)
        rates = endings.run_down(inputs, rates)
        return Foreseen(parts, rates, curves, issues, self._period_factors(rates, curves))

    def _period_factors(self, rates: pl.DataFrame, curves: pl.DataFrame) -> Floats | None:
        """A part whose rate is known to change follows its curve."""
        usual = self.posterior.period_factors
        changing = curves.filter(pl.len().over("sku") > 1).select("sku").unique().sort("sku")
        if changing.is_empty():
            return usual
        as_of = self._inputs.as_of
        days = coming_periods(self._history)
        skus = changing["sku"]
        so_far = [
            amounts_between(curves, skus, as_of, pl.Series([last] * len(skus)).cast(pl.Date)).mean
            for last in (np.datetime64(as_of) + days.astype(np.int64)).tolist()
        ]
        yearly = (np.diff(so_far, axis=0) / np.diff(days)[:, None]).T * DAYS_PER_YEAR
        rows = changing.select(row_of("sku", self._inputs.parts["sku"])).to_series().to_numpy()
        now = rates["demand_per_year"].to_numpy().reshape(self._history.shape)[rows]
        given = (now * self._is_given[rows]).sum(axis=1, keepdims=True)
        factors = np.ones((len(self._inputs.parts), len(days) - 1))
        if usual is not None:
            factors *= usual
        factors[rows] = ratio((yearly - given).clip(0), now.sum(axis=1, keepdims=True) - given, 1.0)
        return factors
