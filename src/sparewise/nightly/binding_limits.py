"""Says how many levels are decided by limits that may be the ERP's rule of today."""

import polars as pl

from sparewise.catalogue.frames import Catalogue
from sparewise.inputs.tables.network import LIMITS_NOTICE
from sparewise.nightly.steps import NightPlan


def with_binding_limits(
    issues: pl.DataFrame, catalogue: Catalogue, plan: NightPlan
) -> pl.DataFrame:
    """The issues, with the plan's figures added to the warning that reading gave."""
    is_notice = pl.col("message").str.contains(LIMITS_NOTICE, literal=True)
    if issues.filter(is_notice).is_empty():
        return issues
    level_count = 0
    counts = {"min_stock": 0, "max_stock": 0}
    for skus in catalogue.ranges(catalogue.parts["sku"]):
        sites = skus.of(catalogue.sites).join(plan.levels_within(skus), on=["sku", "location"])
        level_count += len(sites)
        for name in counts:
            counts[name] += len(
                sites.filter(pl.col("base_stock") == pl.col(name), pl.col(name) > 0)
            )
    figures = "".join(
        f"{name} decides {n:,} of {level_count:,} levels. " for name, n in counts.items() if n
    )
    return issues.with_columns(
        message=pl.when(is_notice).then(figures + pl.col("message")).otherwise("message")
    )
