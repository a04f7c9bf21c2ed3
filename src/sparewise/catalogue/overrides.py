"""The overrides that hold tonight, in place of the limits in `part_locations`."""

import polars as pl

from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.declarations import OVERRIDES

_SITE = ["sku", "location"]


def overrides_in_force(inputs: Inputs) -> pl.DataFrame:
    """One row for each part and location. Of several, the one that ends first counts until then."""
    return (
        inputs.rows_of(OVERRIDES)
        .filter((pl.col("until") >= inputs.as_of).fill_null(True))
        .sort(*_SITE, "until", nulls_last=True, maintain_order=True)
        .unique(_SITE, keep="first", maintain_order=True)
    )


def with_overrides(sites: pl.LazyFrame, overrides: pl.DataFrame) -> pl.LazyFrame:
    """A standing limit gives way only as far as an override contradicts it."""
    if overrides.is_empty():
        return sites
    limits = overrides.lazy().select(*_SITE, low="min_stock", high="max_stock")
    low = pl.col("low")
    high = pl.col("high")
    standing_max = pl.when(pl.col("max_stock").is_not_null()).then(
        pl.max_horizontal("max_stock", low)
    )
    return sites.join(limits, on=_SITE, how="left", maintain_order="left").with_columns(
        min_stock=pl.coalesce(low, pl.min_horizontal("min_stock", high)),
        max_stock=pl.coalesce(high, standing_max),
    )


def overrides_by_part(overrides: pl.DataFrame) -> pl.DataFrame:
    """Each `sku` with a text, `overridden`, that changes when one of its limits does."""
    limits = pl.struct("location", "min_stock", "max_stock").struct.json_encode()
    return overrides.group_by("sku").agg(overridden=limits.str.join())
