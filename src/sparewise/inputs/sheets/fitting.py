"""Judges by its cells whether a column could be a declared one, so that no advice is a misfit."""

import re
from collections.abc import Collection, Mapping

import polars as pl

from sparewise.inputs.cells import BLANK_WORDS, FLAGS, ROLES, cleaned, fold
from sparewise.inputs.columns import BOUNDS, LOCATION_CODES, Column
from sparewise.inputs.notation.date_forms import Written, parse_written
from sparewise.inputs.notation.dates import without_time
from sparewise.inputs.notation.numbers import dissect
from sparewise.inputs.sheets.headers import is_of_kind
from sparewise.inputs.sheets.likeness import likeness
from sparewise.inputs.sheets.plausibility import is_no_measure, scores
from sparewise.inputs.vocabulary import is_known_unit, says, unit_key

_SAMPLE = 300
_FITTING_SHARE = 0.8
_LONGEST_DAYS = 1500
# A ledger also names parts and places that the master tables lack.
_KNOWN_SHARE = 0.5
_COMPARED_ROWS = 2_000
# In the points of `plausibility`: a header like a usual one, and a lead that leaves little doubt.
_HEADER_POINTS = 2.0
_CLEAR_LEAD = 1.5
# A column that is so far behind the likeliest is not offered.
_HOPELESS_LAG = 4.5

# By column, the values that its master table has.
Known = Mapping[str, Collection[str]]


def sample(cells: pl.Series) -> pl.Series:
    """Some of the cells that are not blank, from all over the file."""
    some = cells.drop_nulls()
    some = some.gather_every(len(some) // _SAMPLE + 1)
    texts = some.to_frame().select(cleaned(pl.first())).to_series().drop_nulls()
    return texts.filter(~texts.str.to_lowercase().is_in(BLANK_WORDS))


def numbers_in(texts: pl.Series) -> pl.Series:
    """Under either decimal mark, and null for what is no bare number."""
    numbers = dissect(texts)
    return numbers.select(pl.when(pl.col("unit").is_null()).then(pl.coalesce(".", ","))).to_series()


def fitting_share(column: Column, cells: pl.Series, known: Known) -> float:
    """The share of a sample of the cells that could be values of this column."""
    texts = sample(cells)
    if texts.is_empty():
        return 0.0
    if column.kind == "date":
        fits = [parse_written(text or "") != Written() for text in without_time(texts)]
    elif column.kind in ("flag", "role"):
        fits = [fold(text) in (FLAGS if column.kind == "flag" else ROLES) for text in texts]
    elif column.kind == "unit":
        own = {unit_key(unit) for unit in known.get("unit", ())}
        fits = [is_known_unit(text) or unit_key(text) in own or not known for text in texts]
    elif column.kind in BOUNDS:
        low, high = BOUNDS[column.kind]
        numbers = dissect(texts).select(pl.coalesce(".", ",")).to_series()
        is_within = numbers.is_between(low, _LONGEST_DAYS if column.kind == "days" else high)
        fits = is_within.fill_null(False).to_list()
    elif codes := known.get(column.name):
        own = {_bare(code) for code in codes}
        fits = [not own.isdisjoint(_paths(text, column)) for text in texts]
    else:
        return texts.n_unique() / len(texts) if column.kind == "code" else 1.0
    return sum(fits) / len(fits)


def candidates(
    column: Column, free: Mapping[str, pl.Series], known: Known, skus: pl.Series | None = None
) -> tuple[list[str], bool]:
    """The headers whose cells fit, the likeliest first, and whether that one stands out.

    `skus` are the part codes of the same rows, if their column is known.
    """
    least = _KNOWN_SHARE if column.kind == "code" and known.get(column.name) else _FITTING_SHARE
    shares = {header: fitting_share(column, cells, known) for header, cells in free.items()}
    fitting = {header: cells for header, cells in free.items() if shares[header] >= least}
    if column.kind in BOUNDS:
        points = _points_as_measure(column, fitting, _skus(free, known) if skus is None else skus)
    else:
        points = {header: _points_as_label(column, cells) for header, cells in fitting.items()}
    for header in points:
        points[header] += _HEADER_POINTS * likeness(header, column) + 5 * shares[header]
        # A column that is mostly blank cannot be one that every row needs.
        points[header] -= 3 * free[header].null_count() / len(free[header])
    ranked = sorted(points, key=lambda header: -points[header])
    ranked = [header for header in ranked if points[ranked[0]] - points[header] < _HOPELESS_LAG]
    if len(ranked) < 2:
        return ranked, bool(ranked)
    return ranked, points[ranked[0]] - points[ranked[1]] >= _CLEAR_LEAD


def _points_as_measure(
    column: Column, fitting: Mapping[str, pl.Series], skus: pl.Series | None
) -> dict[str, float]:
    numbers = {}
    for header, cells in fitting.items():
        texts = sample(cells)
        if is_of_kind(header, "movement") or is_no_measure(column, texts, numbers_in(texts)):
            continue
        first = dissect(cells.head(_COMPARED_ROWS).fill_null(""))
        numbers[header] = first.select(pl.coalesce(".", ",")).to_series()
    points = scores(column, numbers, None if skus is None else skus.head(_COMPARED_ROWS))
    if column.kind == "units":
        # A size or a price describes what is counted.
        points = {header: own - says(header, "detail") for header, own in points.items()}
    return points


def _points_as_label(column: Column, cells: pl.Series) -> float:
    """For dates, codes and words."""
    texts = sample(cells)
    points = -2.0 if len(texts) > 2 and texts.n_unique() == 1 and column.kind != "unit" else 0.0
    if column.kind == "date":
        # A bare number may be a year or a spreadsheet's day, but is more often something else.
        points -= 2.0 * texts.str.contains(r"^\d{1,6}$").all()
        points += texts.n_unique() / len(texts)
    elif column.kind == "code":
        # Descriptions and prices differ from row to row too.
        points -= 2 * int(texts.str.contains(r"\s|^-?\d*[.,]\d{1,2}$").sum()) / len(texts)
        points -= 1.5 * int(texts.str.contains(r"^\d{1,3}$").sum()) / len(texts)
        points += 0.5 * texts.str.contains(r"\d").all()
    return points


def _skus(free: Mapping[str, pl.Series], known: Known) -> pl.Series | None:
    codes = {_bare(code) for code in known.get("sku", ())}
    for cells in free.values():
        texts = sample(cells)
        if sum(_bare(text) in codes for text in texts) > _FITTING_SHARE * len(texts):
            return cells
    return None


def _paths(text: str, column: Column) -> list[str]:
    """The code, and for a location such as `North/Shelf 2` each place above it."""
    marks = re.finditer(r"[/\\>]", text) if LOCATION_CODES in column.refers_to else ()
    return [_bare(text), *(_bare(text[: mark.start()]) for mark in marks)]


def _bare(code: str) -> str:
    return fold(code.removeprefix("[").partition("] ")[0]).lstrip("0")
