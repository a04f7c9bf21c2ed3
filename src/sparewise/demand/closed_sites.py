"""What was given for a part at a closed location moves to the location that replaces it."""

from collections.abc import Iterator

import polars as pl

from sparewise.demand.history import History
from sparewise.demand.life_cycle import current_locations, is_closed, is_retired, row_of
from sparewise.inputs.bundle import Inputs

_SITE = ["sku", "location"]
_RATE = pl.col("demand_per_year")
_MINIMUM = pl.col("min_stock")


def given_rates(inputs: Inputs, history: History) -> pl.DataFrame:
    """The `demand_per_year` by `sku` and `location`, with that of closed locations added."""
    own = inputs.part_locations.select(*_SITE, _RATE).drop_nulls()
    if not is_closed(inputs).any():
        return own
    moved = _rates_at_closed(inputs, history).filter("is_moved")
    moved = moved.select("sku", pl.col("heir").alias("location"), _RATE)
    return pl.concat([own, moved]).group_by(_SITE, maintain_order=True).sum()


def inherited_minimums(inputs: Inputs) -> pl.DataFrame:
    """By `sku` and `location`, the largest `min_stock` of those it replaces, as `inherited`."""
    rows = _at_closed(inputs).filter(_MINIMUM > 0).drop_nulls("heir")
    return rows.group_by("sku", location="heir").agg(inherited=_MINIMUM.max())


def unmoved(inputs: Inputs, history: History) -> Iterator[tuple[int, str, str]]:
    """The part's row, the column and a message, for each given figure that does not move."""
    if not is_closed(inputs).any():
        return
    no_heir = "No open location replaces it. If one does, name it as replaced_by in locations."
    rates = _rates_at_closed(inputs, history).filter(~pl.col("is_moved"))
    for part, closed, heir in rates.select("part", "location", "heir").iter_rows():
        remedy = f"The rate at {heir} is estimated from history. Give the whole rate there."
        message = f"{closed} is closed, so its demand_per_year is not used."
        yield part, "demand_per_year", f"{message} {remedy if heir else no_heir}"
    is_lost = pl.col("heir").is_null() | (pl.col("max_stock_at_heir") < _MINIMUM)
    minimums = _at_closed(inputs).filter(_MINIMUM > 0, is_lost)
    for part, closed, heir in minimums.select("part", "location", "heir").iter_rows():
        remedy = f"It is above the max_stock at {heir}. Raise that, if the minimum still applies."
        message = f"{closed} is closed, and its min_stock is not kept."
        yield part, "min_stock", f"{message} {remedy if heir else no_heir}"


def _at_closed(inputs: Inputs) -> pl.DataFrame:
    """The rows of parts in use at closed locations, with the open `heir` and its own figures."""
    names = inputs.locations["location"]
    closed = is_closed(inputs)
    current = current_locations(inputs)
    heirs = pl.DataFrame(
        {"location": names, "heir": names.gather(current).set(pl.Series(closed[current]), None)}
    ).filter(closed)
    in_use = inputs.parts.filter(pl.col("replaced_by").is_null() & ~pl.Series(is_retired(inputs)))
    given = inputs.part_locations.select(*_SITE, _RATE, _MINIMUM, "max_stock")
    return (
        given.join(heirs, on="location", maintain_order="left")
        .join(in_use, on="sku", how="semi")
        .join(given, left_on=["sku", "heir"], right_on=_SITE, how="left", suffix="_at_heir")
        .with_columns(part=row_of("sku", inputs.parts["sku"]))
    )


def _rates_at_closed(inputs: Inputs, history: History) -> pl.DataFrame:
    """A given rate replaces an estimate, so it cannot move to where history gives the rate."""
    rows = _at_closed(inputs).filter(_RATE > 0)
    sites = rows.select(row_of("heir", inputs.locations["location"]).fill_null(0)).to_series()
    has_history = history.by_cell()[rows["part"].to_numpy(), sites.to_numpy()] > 0
    has_room = pl.col("demand_per_year_at_heir").is_not_null() | ~pl.Series(has_history)
    return rows.with_columns(is_moved=pl.col("heir").is_not_null() & has_room)
