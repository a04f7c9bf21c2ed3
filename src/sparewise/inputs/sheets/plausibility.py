"""Scores columns of numbers by how much they behave like a quantity, a price or a time.

A score is a sum of points for and against. Only differences between columns mean anything.
"""

from collections.abc import Mapping
from itertools import permutations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.inputs.columns import Column
from sparewise.inputs.sheets.likeness import series_key

_Numbers = NDArray[np.float64]

_NEARLY_ALL = 0.9
_ENOUGH_ROWS = 8
_SHORTEST_SERIES = 3
# Comparing each column with every pair of others is cubic.
_MOST_COMPARED = 12
_USUAL_LEAD_DAYS = (7, 400)
_USUAL_TRANSIT_DAYS = (1, 15)


def is_no_measure(column: Column, texts: pl.Series, numbers: pl.Series) -> bool:
    """Whether the numbers are surely ids, dates or codes, or a field that is not kept up."""
    values = numbers.drop_nulls().to_numpy()
    if not len(values) or (values % 1 != 0).any() or values.min() < 0:
        return False
    if not values.any():
        return column.name in ("unit_cost", "lead_time_days", "quantity")
    is_running = len(values) > 10 and (np.diff(values) > 0).all()
    is_padded = texts.str.contains(r"^0\d+$").any() and column.kind != "days"
    is_code = (
        len(values) >= _ENOUGH_ROWS
        and column.kind not in ("money", "days")
        and _have_one_width(values)
        and (values % 5 != 0).any()
        and (len(set(values)) <= len(values) / 3 or values.max() < 1.1 * values.min())
    )
    return bool(is_running or is_code or values.min() >= 1e6 or (is_padded and _are_few(values)))


def scores(
    column: Column, numbers: Mapping[str, pl.Series], skus: pl.Series | None
) -> dict[str, float]:
    """By header. `numbers` are in the file's order, and have the same rows as `skus`."""
    arrays = {header: own.to_numpy() for header, own in numbers.items()}
    points = {header: _own_points(column, own[np.isfinite(own)]) for header, own in arrays.items()}
    for header in in_series(numbers):
        points[header] -= 2
    likeliest = sorted(points, key=lambda header: -points[header])[:_MOST_COMPARED]
    for header in _products({header: arrays[header] for header in likeliest}):
        points[header] -= 2
    if skus is not None and column.kind == "units":
        for header in _not_counts({header: numbers[header] for header in likeliest}, skus):
            points[header] -= 2.5
    return points


def in_series(numbers: Mapping[str, pl.Series]) -> set[str]:
    """The headers of siblings, such as a column for each month: numbered, or alike side by side."""
    keys = [series_key(header) for header in numbers]
    found = {h for h, key in zip(numbers, keys, strict=True) if key and keys.count(key) > 1}
    runs: list[list[str]] = []
    for header, own in numbers.items():
        if runs and _are_alike(numbers[runs[-1][-1]], own):
            runs[-1].append(header)
        else:
            runs.append([header])
    return found.union(*(run for run in runs if len(run) >= _SHORTEST_SERIES))


def _own_points(column: Column, values: _Numbers) -> float:
    if not values.any():
        return -5.0
    points = 0.0
    steps = set(np.diff(values))
    if len(values) > 2 and len(steps) == 1:
        # One value says nothing of a row, and equal steps number the rows.
        points -= 1.5 if steps == {0} else 2.5
    if column.kind == "days":
        return points + _as_days(column, values)
    if _have_one_width(values) and _are_few(values):
        points -= 2
    if column.kind in ("money", "weight"):
        return points + _as_price(values)
    if column.kind in ("share", "rate"):
        return points
    return points + _as_count(values)


def _as_days(column: Column, values: _Numbers) -> float:
    """Lead times are whole, seldom zero, and mostly round numbers of weeks or months."""
    is_lead_time = column.name == "lead_time_days"
    low, high = _USUAL_LEAD_DAYS if is_lead_time else _USUAL_TRANSIT_DAYS
    given = values[values != 0]
    points = 2.0 * (low <= np.median(given) <= high) - 3 * _fractional_share(values)
    if is_lead_time:
        points += 1.5 * np.mean((given % 5 == 0) | (given % 7 == 0))
        points -= 3 * np.mean(values == 0)
        # Minimums and packs are round too, but often 1 or in the hundreds.
        points -= 2 * np.mean((given == 1) | (given > high) | (given % 50 == 0))
    return float(points)


def _as_price(values: _Numbers) -> float:
    """Prices have cents, are seldom zero, and differ from part to part."""
    has_cents = min(2 * _fractional_share(values), 1)
    variety = len(set(values)) / len(values)
    is_small = np.median(values) < 1
    return float(2 * has_cents + variety - 3 * np.mean(values == 0) - is_small)


def _as_count(values: _Numbers) -> float:
    """Counts are whole, and more often small than large."""
    sizes = np.abs(values[values != 0])
    magnitude = np.log10(max(np.median(sizes), 10)) - 1
    is_flag = set(values) == {0, 1}
    # The lines of an order are numbered 10, 20, 30.
    is_numbering = (values % 10 == 0).all() and _are_few(values)
    return float(-4 * _fractional_share(values) - magnitude - 1.5 * is_flag - is_numbering)


def _products(arrays: Mapping[str, _Numbers]) -> set[str]:
    """The headers of amounts: columns that are one column times another."""
    factors = {header: np.abs(own) for header, own in arrays.items() if np.nanstd(own) > 0}
    return {
        total
        for total, first, second in permutations(factors, 3)
        if first < second
        and np.mean(factors[total] > 0) > 0.5
        and np.isclose(factors[total], factors[first] * factors[second], rtol=0.01).mean()
        >= _NEARLY_ALL
    }


def _not_counts(numbers: Mapping[str, pl.Series], skus: pl.Series) -> set[str]:
    """The headers of a part's own figures, of a count times its price, and of running balances."""
    names = {header: str(number) for number, header in enumerate(numbers)}
    rows = pl.DataFrame({"sku": skus} | {names[h]: own for h, own in numbers.items()})
    if len(rows) - skus.n_unique() < _ENOUGH_ROWS:
        return set()

    def step(value: pl.Expr) -> pl.Expr:
        return value.diff().over("sku").abs()

    def mostly(is_so: pl.Expr) -> bool:
        return (rows.select(is_so.mean()).item() or 0) >= _NEARLY_ALL

    found = {header for header in numbers if mostly(step(pl.col(names[header])) == 0)}
    for header, other in permutations([h for h in numbers if h not in found], 2):
        own = pl.col(names[header])
        count = pl.col(names[other])
        price = pl.when(count != 0).then((own / count).abs())
        is_amount = mostly(step(price) <= 0.02 * price) and mostly(price > 1)
        if is_amount or mostly(step(own) == count.abs()):
            found.add(header)
    return found


def _are_alike(first: pl.Series, second: pl.Series) -> bool:
    """Whether both are counts of about one size, with the zeros that a history has."""
    pair = [own.drop_nulls().to_numpy() for own in (first, second)]
    if any(not len(own) or (own % 1 != 0).any() for own in pair):
        return False
    low, high = sorted(float(np.abs(own).mean()) + 1 for own in pair)
    return high <= 3 * low and any((own == 0).any() for own in pair)


def _fractional_share(values: _Numbers) -> float:
    return float(np.mean(values % 1 != 0))


def _have_one_width(values: _Numbers) -> bool:
    """Codes are whole, and all have the same three or more digits."""
    if values.min() < 100 or (values % 1 != 0).any():
        return False
    return len(str(int(values.min()))) == len(str(int(values.max())))


def _are_few(values: _Numbers) -> bool:
    return len(set(values)) <= len(values) / 2
