"""Compares the dates of life cycles with the demand. A *spell* is one row of `stockouts`."""

from datetime import date

import polars as pl

from sparewise.inputs.cells import ROW
from sparewise.inputs.problems import Log
from sparewise.inputs.tables.masters import Master

_DATE = pl.col("date")
# A few late lines are the last of the stock, or bookings that came late.
_FEW_DAYS = 2
_GRACE_DAYS = 31
_RECENT_DAYS = 92


def split_contradicted_spells(
    stockouts: Master, demand: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The spells that count, and those that the demand contradicts."""
    spells = stockouts.good
    is_wrong = is_contradicted(spells, demand)
    message = "Demand was recorded throughout this period, so it is not used. Check its dates."
    stockouts.warn(pl.col(ROW).is_in(spells[ROW].filter(is_wrong).implode()), "to_date", message)
    spells = spells.select(*stockouts.table.schema)
    return spells.filter(~is_wrong), spells.filter(is_wrong)


def is_contradicted(spells: pl.DataFrame, demand: pl.DataFrame) -> pl.Series:
    """For each spell without stock, whether it has demand on more than a few days."""
    if spells.is_empty():
        return pl.Series(dtype=pl.Boolean)
    numbered = spells.with_row_index("spell")
    is_inside = _DATE.is_between("from_date", pl.col("to_date").fill_null(date.max), "none")
    inside = numbered.join(demand, on=["sku", "location"]).filter(is_inside)
    busy = inside.group_by("spell").agg(_DATE.n_unique()).filter(_DATE > _FEW_DAYS)
    return numbered["spell"].is_in(busy["spell"].implode())


def opened_by_first_demand(locations: pl.DataFrame, demand: pl.DataFrame, log: Log) -> pl.DataFrame:
    """The locations, each opening at its first demand if that is well before `opened_on`."""
    if not locations["opened_on"].count():
        return locations
    firsts = demand.group_by("location").agg(_DATE.min())
    both = locations.join(firsts, on="location", how="left", maintain_order="left")
    is_earlier = (pl.col("opened_on") - _DATE).dt.total_days() > _GRACE_DAYS
    for name, opened, first in (
        both.filter(is_earlier).select("location", "opened_on", _DATE).rows()
    ):
        message = (
            f"{name} has demand from {first}, which is used in place of its opening, {opened}."
        )
        log.warn("locations", message, "opened_on")
    return both.with_columns(opened_on=pl.when(is_earlier).then(_DATE).otherwise("opened_on")).drop(
        "date"
    )


def warn_of_blocked_parts_in_demand(
    parts: Master, demand: pl.DataFrame, part_locations: pl.DataFrame, as_of: date
) -> None:
    """Warn of parts without a successor that are not bought, though customers still want them."""
    if not parts.rows["is_blocked"].any() or parts.is_harmless("is_blocked"):
        return
    recent = demand.filter((as_of - _DATE).dt.total_days() < _RECENT_DAYS)["sku"]
    given = part_locations.filter((pl.col("demand_per_year") > 0) | (pl.col("min_stock") > 0))
    is_wanted = pl.col("sku").is_in(pl.concat([recent, given["sku"]]).unique().implode())
    message = pl.format(
        "{} is still needed, but is not bought, since it is blocked or disabled. Release it or "
        'name its successor. If all is as it should be, set harmless = ["is_blocked"].',
        "sku",
    )
    is_blocked = pl.col("is_blocked") & pl.col("replaced_by").is_null()
    parts.warn(is_blocked & is_wanted, "is_blocked", message)


def warn_of_demand_after_the_end(parts: Master, demand: pl.DataFrame) -> None:
    """Warn of parts without a successor that have demand well after `discontinued_on`."""
    ended = (
        parts.good.filter(pl.col("replaced_by").is_null())
        .select("sku", "discontinued_on")
        .drop_nulls()
    )
    if len(ended) and not parts.is_harmless("discontinued_on"):
        is_late = (_DATE - pl.col("discontinued_on")).dt.total_days() > _GRACE_DAYS
        late = demand.join(ended, on="sku").filter(is_late, pl.col("quantity") > 0)["sku"]
        message = pl.format(
            "{} has had demand since it was discontinued on {}, yet gets no stock. If the column "
            'means something else, set columns = {{ discontinued_on = "" }} under [inputs.parts].',
            "sku",
            "discontinued_on",
        )
        parts.warn(pl.col("sku").is_in(late.unique().implode()), "discontinued_on", message)
