"""The failed units of a backtest's company. Each is at the depot from the day on which it fails.

That is because a repair time already includes the way there.
"""

import numpy as np
import polars as pl

from sparewise.inputs.bundle import Inputs
from sparewise.model.network import Ints


class Workshop:
    """`waiting` has each part's failed units that are not yet in repair."""

    def __init__(self, inputs: Inputs) -> None:
        self._is_repairable = inputs.parts["repair_days"].is_not_null().to_numpy()
        self._scrap_rates = inputs.parts["scrap_rate"].fill_null(0.0).to_numpy()
        self._finished = np.zeros(len(inputs.parts), np.int64)
        self.waiting: Ints = np.zeros(len(inputs.parts), np.int64)

    def take_failed(self, part: int, units: int) -> None:
        """A customer who orders a repairable part hands in as many failed units."""
        self.waiting[part] += units * self._is_repairable[part]

    def start(self, repairs: pl.DataFrame) -> None:
        """Take each `part`'s `quantity` into repair."""
        np.subtract.at(self.waiting, repairs["part"].to_numpy(), repairs["quantity"].to_numpy())

    def finish(self, part: int, units: int) -> int:
        """The usable ones. A unit's fate depends only on its part and on how many came before."""
        first = int(self._finished[part])
        self._finished[part] += units
        draws = np.random.Generator(np.random.PCG64(part).advance(first)).random(units)
        return int((draws >= self._scrap_rates[part]).sum())
