"""The rules of the network: locations, and a part's own data at a location."""

import json

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.cells import ROW
from sparewise.inputs.problems import listed
from sparewise.inputs.tables.declarations import LOCATIONS
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.reader import parts_to_skip
from sparewise.inputs.values.codes import Codes
from sparewise.limits import FEW_ROWS, MAX_CENTRES, refuse_beyond

SOLE_LOCATION = pl.DataFrame(
    [("Depot", "depot", 0.0, None, None, None, None)], LOCATIONS.schema, orient="row"
)
LIMITS_NOTICE = "limit the plan in most rows"
_MOST_ZERO_CAPS = 0.2
_IS_DEPOT = pl.col("role") == "depot"


def check_locations(locations: Master) -> pl.DataFrame:
    """The depot first, then the centres by name."""
    refuse_beyond(MAX_CENTRES, locations.rows["location"].n_unique() - 1, "centres", locations.file)
    transit = pl.col("transit_days")
    locations.rows = locations.rows.with_columns(pl.when(~_IS_DEPOT).then(transit).otherwise(0.0))
    locations.set_aside(
        transit.is_null(), "transit_days", "The cell is blank. Give days, such as 3."
    )
    locations.settle_duplicates(*locations.table.key)
    _check_closings(locations)
    depots = locations.good.filter(_IS_DEPOT)
    if depots.height != 1:
        found = (
            f"{listed(depots['location'])} (rows {listed(depots[ROW])})"
            if depots.height
            else "none"
        )
        raise InputError(
            f'{locations.file}: exactly one location must have the role "depot", but it finds '
            f"{found}.{locations.log.first_errors(locations.file)}"
        )
    return locations.good.sort(~_IS_DEPOT, "location").select(*locations.table.schema)


def _check_closings(locations: Master) -> None:
    closed = pl.col("closed_on")
    successor = pl.col("replaced_by")
    locations.set_aside(
        closed < pl.col("opened_on"), "closed_on", "It closes before it opens. Correct a date."
    )
    locations.warn(
        _IS_DEPOT & closed.is_not_null(),
        "closed_on",
        "The depot cannot close, so this is not used.",
    )
    written = locations.rows["replaced_by"].drop_nulls().unique()
    codes = Codes("locations", locations.good["location"]).match(written).codes
    matched = successor.replace_strict(written, codes, default=None, return_dtype=pl.String)
    message = pl.format('"{}" is not another of the locations. Give one that is.', successor)
    is_unknown = successor.is_not_null() & matched.fill_null(pl.col("location")).eq(
        pl.col("location")
    )
    locations.set_aside(is_unknown, "replaced_by", message)
    locations.rows = locations.rows.with_columns(matched, pl.when(~_IS_DEPOT).then(closed))


def check_part_locations(rows: Master) -> set[str]:
    """The parts that must not be planned, since a rate or a bound of theirs is in doubt."""
    _examine_limits(rows)
    message = pl.format("max_stock, {}, is below min_stock, {}.", "max_stock", "min_stock")
    rows.set_aside(pl.col("max_stock") < pl.col("min_stock"), "max_stock", message)
    rows.settle_duplicates(*rows.table.key)
    return parts_to_skip(rows)


def _examine_limits(rows: Master) -> None:
    """Under an ERP's own headers, limits may be today's rule, and a maximum of 0 may be none."""
    sheet = rows.sheet
    if sheet is None:
        return
    doubted = [
        n for n in ("min_stock", "max_stock") if not rows.is_harmless(n) and not sheet.is_named(n)
    ]
    is_zero = pl.col("max_stock") == 0
    has_minimum = pl.col("min_stock") > 0
    zeros, caps, contradicted, minima = rows.good.select(
        a=is_zero.sum(),
        b=pl.col("max_stock").count(),
        c=(is_zero & has_minimum).sum(),
        d=has_minimum.sum(),
    ).row(0)
    if "max_stock" in doubted and zeros:
        header = sheet.header_of("max_stock")
        if contradicted or (zeros == caps and zeros > 1):
            rows.rows = rows.rows.with_columns(pl.col("max_stock").replace(0, None))
            own = sheet.choice(columns={**sheet.options.columns, "max_stock": header})
            text = f'is read as "no maximum". To forbid stock there, set {own}.'
            rows.log.warn(
                rows.file, f'"{header}" is 0 in {zeros:,} rows, which {text}', "max_stock"
            )
        elif zeros > min(FEW_ROWS, max(_MOST_ZERO_CAPS * caps, 1)):
            blank = sheet.choice(zero_is_blank=["max_stock"])
            text = f'forbids stock there. If it means "not set", set {blank}.'
            rows.log.warn(
                rows.file, f'"{header}" is 0 in {zeros:,} rows, which {text}', "max_stock"
            )
    binding = {"min_stock": minima, "max_stock": caps - zeros}
    if any(binding[name] > max(len(rows.good) / 2, 2) for name in doubted):
        today = {f"current_{name[:3]}": sheet.header_of(name) for name in doubted}
        renamed = sheet.choice(columns={**sheet.options.columns, **today})
        rows.log.warn(
            rows.file,
            f"{listed(today.values())} {LIMITS_NOTICE}, as {' and '.join(doubted)}. If "
            f"they are the levels in use today, set {renamed} "
            f"in planning.toml. If they are limits, set harmless = {json.dumps(doubted)}.",
            "min_stock",
        )
