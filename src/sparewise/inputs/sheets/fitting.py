"""Judges by its cells whether a column could be a declared one, so that no advice is a misfit."""

import difflib
from collections.abc import Collection, Mapping

import polars as pl

from sparewise.inputs.cells import BLANK_WORDS, FLAGS, ROLES, cleaned, fold
from sparewise.inputs.columns import BOUNDS, Column
from sparewise.inputs.notation.date_forms import Written, parse_written
from sparewise.inputs.notation.dates import without_time
from sparewise.inputs.notation.numbers import dissect
from sparewise.inputs.sheets.headers import header_key
from sparewise.inputs.vocabulary import is_known_unit, unit_key

_SAMPLE = 300
_FITTING_SHARE = 0.8
_LONGEST_DAYS = 1500
_LIKE_NAME = 0.6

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
        fits = [_bare(text) in own for text in texts]
    else:
        return texts.n_unique() / len(texts) if column.kind == "code" else 1.0
    return sum(fits) / len(fits)


def candidates(
    column: Column, free: Mapping[str, pl.Series], known: Known
) -> tuple[list[str], bool]:
    """The headers whose cells fit, the likeliest first, and whether that one stands out."""
    names = [header_key(name) for rank in column.ranked_names for name in rank]

    def likeness(header: str) -> float:
        return max(
            difflib.SequenceMatcher(None, header_key(header), name).ratio() for name in names
        )

    fitting = [
        header
        for header, cells in free.items()
        if fitting_share(column, cells, known) >= _FITTING_SHARE
        and not (column.kind in BOUNDS and _is_no_measure(cells))
    ]
    alike = sorted((h for h in fitting if likeness(h) >= _LIKE_NAME), key=likeness, reverse=True)
    return [*alike, *(h for h in fitting if h not in alike)], 1 in (len(fitting), len(alike))


def _bare(code: str) -> str:
    return fold(code.removeprefix("[").partition("] ")[0]).lstrip("0")


def _is_no_measure(cells: pl.Series) -> bool:
    """Running numbers, and long whole ones, are ids or dates."""
    numbers = numbers_in(sample(cells)).drop_nulls()
    is_running = len(numbers) > 10 and (numbers.diff().drop_nulls() > 0).all()
    return is_running or (len(numbers) > 0 and ((numbers >= 1e6) & (numbers % 1 == 0)).all())
