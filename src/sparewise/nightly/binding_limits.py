"""Says how many levels are decided by limits that may be the ERP's rule of today."""

import polars as pl

from sparewise.catalogue.frames import Catalogue
from sparewise.inputs.tables.network import LIMITS_NOTICE


def with_binding_limits(
    issues: pl.DataFrame, catalogue: Catalogue, levels: pl.DataFrame
) -> pl.DataFrame:
    """The issues, with the plan's figures added to the warning that reading gave."""
    is_notice = pl.col("message").str.contains(LIMITS_NOTICE, literal=True)
    if issues.filter(is_notice).is_empty():
        return issues
    sites = catalogue.sites.join(levels, on=["sku", "location"])
    counts = {
        "min_stock": len(
            sites.filter(pl.col("base_stock") == pl.col("min_stock"), pl.col("min_stock") > 0)
        ),
        "max_stock": len(
            sites.filter(pl.col("base_stock") == pl.col("max_stock"), pl.col("max_stock") > 0)
        ),
    }
    figures = "".join(
        f"{name} decides {n:,} of {len(sites):,} levels. " for name, n in counts.items() if n
    )
    return issues.with_columns(
        message=pl.when(is_notice).then(figures + pl.col("message")).otherwise("message")
    )
