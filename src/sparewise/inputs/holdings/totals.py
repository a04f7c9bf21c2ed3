"""Rows that would count the same units twice: totals, and the stock of other days."""

from collections.abc import Iterator

import polars as pl

from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.cells import FLAGS, clean, cleaned, fold
from sparewise.inputs.holdings.listing import Listing, cells_of, header_says, of_kinds, where
from sparewise.inputs.sheets.filters import harmless, or_harmless
from sparewise.inputs.sheets.fitting import numbers_in
from sparewise.inputs.sheets.sheet import Sheet

_TOTAL_LABEL = r"(?i)^\*+|\btotal|summe|\(\d+\)$"
_STEP = r"\s*[/\\>]\s*"
_ADDING_UP = 0.8
# Fewer shelves than this may add up to another row by chance.
_LEAST_SHELVES = 3


def leave_out_parents(listing: Listing) -> None:
    """Leave out a location's row that stands beside those of its shelves, and adds them up."""
    sheet = listing.sheet
    place = cells_of(sheet, "location").str.replace_all(_STEP, "/")
    rows = sheet.rows.select(sku=cells_of(sheet, "sku"), place=place, units=listing.units)
    rows = rows.with_columns(site=pl.col("place").str.replace("/.*", ""))
    if not rows.select("sku", "site").is_duplicated().any():
        return
    group = ("sku", "site")
    units = pl.col("units")
    for header, marks in _marks_of_parents(listing, rows):
        is_parent = pl.col("is_parent")
        judged = rows.with_columns(is_parent=marks).with_columns(
            total=units.filter(is_parent).max().over(group),
            shelves=(~is_parent).sum().over(group),
            gap=(units.filter(is_parent).max() - units.filter(~is_parent).sum()).over(group),
        )
        is_mixed = (pl.col("total") > 0) & (pl.col("shelves") > 0)
        adds_up = pl.col("gap").abs() < 1e-6
        groups = judged.filter(is_mixed).unique(group)
        sums = groups.filter(adds_up)
        if len(sums) < _ADDING_UP * len(groups) or not (sums["total"] > 1).any():
            continue
        is_meant = pl.lit(judged.select(is_parent & is_mixed).to_series())
        is_sum = pl.lit(judged.select(adds_up).to_series())
        why = f'By "{header}", this row may be the total of others. If so, leave it out with drop.'
        why += or_harmless(sheet, header)
        is_path = "location" in sheet.chosen and header == sheet.header_of("location")
        # A row that equals a single other one is weak evidence, unless it lies above it.
        if sums["shelves"].sum() >= _LEAST_SHELVES and (is_path or (sums["shelves"] > 1).any()):
            listing.doubt(is_meant & ~is_sum, why)
            sheet.leave_out(is_meant & is_sum, "total rows")
        else:
            listing.doubt(is_meant, why)
        return


def _marks_of_parents(listing: Listing, rows: pl.DataFrame) -> Iterator[tuple[str, pl.Series]]:
    """By header, the rows that may be parents: by their path, a flag, a label or a blank shelf."""
    sheet = listing.sheet
    if "location" in sheet.chosen and not sheet.is_harmless(sheet.header_of("location")):
        paths = rows.select("sku", "place").drop_nulls().unique()
        above = paths.clear()
        while len(paths := paths.filter(pl.col("place").str.contains("/"))):
            paths = paths.with_columns(pl.col("place").str.replace("/[^/]*$", "")).unique()
            above = pl.concat([above, paths])
        marked = above.unique().with_columns(is_above=True)
        joined = rows.join(marked, on=["sku", "place"], how="left", maintain_order="left")
        yield sheet.header_of("location"), joined["is_above"].fill_null(False)
    for position, header in listing.unread().items():
        cells = cleaned(pl.col(str(position)))
        is_blank = cells.is_null() | cells.str.contains(_TOTAL_LABEL)
        marks = [is_blank]
        if header_says(header, "group_header"):
            marks.append(where(sheet, position, lambda value: FLAGS.get(fold(value), False)))
        for mark in marks:
            found = sheet.rows.select(mark).to_series()
            if found.any() and not found.all():
                yield header, found


def leave_out_totals(sheet: Sheet, amount: str) -> None:
    """A row that lacks a code is a total if it lacks both, says so, or adds up the others."""
    keys = [name for name in ("sku", "location") if name in sheet.chosen]
    if not keys or amount not in sheet.chosen:
        return
    rows = sheet.rows.select(cells_of(sheet, name).alias(name) for name in (*keys, amount))
    is_partial = pl.any_horizontal(pl.col(keys).is_null())
    if rows.filter(is_partial).is_empty():
        return
    is_labelled = sheet.rows.select(
        pl.any_horizontal(cleaned(pl.col(pl.String)).name.keep().str.contains(_TOTAL_LABEL))
    ).to_series()
    rows = rows.with_columns(units=numbers_in(rows[amount]))
    others = (pl.col("units").filter(~is_partial).sum().over(key) for key in keys)
    is_sum = pl.any_horizontal((total - pl.col("units")).abs() < 1e-6 for total in others)
    is_total = (
        pl.all_horizontal(pl.col(keys).is_null())
        | is_sum
        | (is_labelled & pl.col("sku").str.contains(_TOTAL_LABEL).fill_null(True))
    )
    sheet.leave_out(pl.lit(rows.select(is_partial & is_total).to_series()), "total rows")


def refuse_snapshots(sheet: Sheet) -> None:
    """Stock on several days must not add up."""
    keys = [
        cells_of(sheet, name).alias(name) for name in ("sku", "location") if name in sheet.chosen
    ]
    for position in of_kinds(sheet, ("snapshot",)):
        days = (
            sheet.rows.select(*keys, day=str(position))
            .drop_nulls("day")
            .unique(maintain_order=True)
        )
        if keys and days.drop("day").is_duplicated().sum() > len(days) / 2:
            header = sheet.unused[position]
            last = clean(days["day"][-1])
            raise OpenQuestionError(
                f'{sheet.name}: most parts have rows for several days under "{header}". Say which '
                "day is today's stock, or that the rows add up.",
                [
                    sheet.choice(keep={**sheet.options.keep, header: [last]}),
                    harmless(sheet, header),
                ],
                is_guess=True,
            )
