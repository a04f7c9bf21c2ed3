"""Warns where the history contradicts what the user gave."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.special import gammainc, gammaincc

from sparewise.demand.ahead.scaled_rates import ScaledRates
from sparewise.demand.arrays import ratio
from sparewise.demand.exposure import unfaded_share
from sparewise.demand.history import History
from sparewise.demand.life_cycle import Flags
from sparewise.display.wording import amount, count
from sparewise.inputs.bundle import ISSUE_SCHEMA, Inputs
from sparewise.model.part import DAYS_PER_YEAR

_FACTOR = 2.0
_CHANCE = 1 / 2000
_LONG_SILENCE_DAYS = 91

# The part's row, the file, the column and the message.
_Warning = tuple[int, str, str, str]


def contradictions(
    inputs: Inputs,
    history: History,
    rates: pl.DataFrame,
    is_given: Flags,
    scaled: ScaledRates | None,
) -> pl.DataFrame:
    """Rows of `Inputs.issues`. `is_given` is by part and location."""
    found = [*_of_given_rates(inputs, history, rates, is_given)]
    if scaled is not None:
        found += _of_scaled_rates(inputs, history, scaled)
    rows = [
        ("warning", file, None, column, inputs.parts["sku"][part], message)
        for part, file, column, message in found
    ]
    return pl.DataFrame(rows, ISSUE_SCHEMA, orient="row")


def _of_given_rates(
    inputs: Inputs, history: History, rates: pl.DataFrame, is_given: Flags
) -> Iterator[_Warning]:
    """The last year had over twice or under half the given rate, and chance does not explain it."""
    if not is_given.any() or not len(history.part):
        return
    is_recent = (history.age < DAYS_PER_YEAR).astype(np.float64)
    days = np.minimum(history.exposure_days, DAYS_PER_YEAR)
    # A part with no order at all may be newer than its master row says.
    is_in_use = (history.by_part() > 0) | inputs.parts["introduced_on"].is_not_null().to_numpy()
    cells = np.nonzero(is_given & (is_in_use & (days > 0))[:, None] & ~history.is_closed)
    part = cells[0]
    given = rates["demand_per_year"].to_numpy().reshape(history.shape)[cells]
    expected = given * days[part] / DAYS_PER_YEAR * unfaded_share(history)[cells]
    units = history.by_cell(history.units * is_recent)[cells]
    size = ratio(history.by_part(history.units**2), history.by_part(history.units), 1.0)[part]
    orders = units / size
    is_above = (units > _FACTOR * expected) & (orders > 2)
    is_above &= gammainc(orders.clip(1), expected / size) < _CHANCE
    is_below = (_FACTOR * units < expected) & (gammaincc(orders + 1, expected / size) < _CHANCE)
    for index in np.flatnonzero(is_above | is_below):
        message = (
            f"The given rate at {inputs.locations['location'][int(cells[1][index])]} is "
            f"{amount(given[index])} a year, but the last {count(int(days[part[index]]), 'day')} "
            f"had {amount(units[index])} units. The plan uses the given rate. Correct it, or give "
            "it as expected_per_year, which the history corrects."
        )
        yield int(part[index]), "part_locations", "demand_per_year", message


def _of_scaled_rates(inputs: Inputs, history: History, scaled: ScaledRates) -> Iterator[_Warning]:
    for part, site in np.argwhere(scaled.has_stray_orders).tolist():
        message = (
            f"{inputs.locations['location'][site]} has demand, but no installed base. Its rate "
            "comes from the history alone. Add the machines that use this part."
        )
        yield part, "installed_base", "quantity", message
    is_undated = inputs.parts["introduced_on"].is_null().to_numpy()
    is_silent = (history.by_part() == 0) & (history.exposure_days > _LONG_SILENCE_DAYS)
    for part in np.flatnonzero(scaled.has_estimate & is_undated & is_silent).tolist():
        message = (
            f"It has had no demand in {count(int(history.exposure_days[part]), 'day')}, which "
            "lowers its expected_per_year. If the part is newer than that, give introduced_on."
        )
        yield part, "part_locations", "expected_per_year", message
