"""The parts that were set aside tonight, as their earlier plans knew them."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.selection import StoredPlans
from sparewise.inputs.bundle import ISSUE_SCHEMA, Inputs

_SKU = pl.col("sku")
# Those of `Estimates.parts` that the actions need.
CURRENT_COLUMNS = ("sku", "current_sku", "is_silent", "rate_source")


class PartsToDecide(NamedTuple):
    """What the actions need to know of the parts. `current` has the `CURRENT_COLUMNS`."""

    inputs: Inputs
    catalogue: Catalogue
    current: pl.DataFrame


def plans_set_aside(inputs: Inputs, stored: StoredPlans) -> StoredPlans:
    """The earlier plans of the parts that were set aside."""
    is_skipped = _SKU.is_in(list(inputs.skipped_skus))
    parts = stored.parts.filter(is_skipped)
    return StoredPlans(parts, stored.sites_of(parts["sku"]))


def orphan_issues(inputs: Inputs, stored: StoredPlans) -> pl.DataFrame:
    """An error for each part that inherited from one whose row can no longer be read.

    Only the earlier plan still knows of that supersession.
    """
    lost = stored.parts.filter(_SKU.is_in(list(inputs.skipped_skus)))
    orphans = lost.filter(pl.col("current_sku").is_in(inputs.parts["sku"].implode()))
    issues = orphans.unique("current_sku", keep="first", maintain_order=True).select(
        severity=pl.lit("error"),
        file=pl.lit("parts"),
        column_name=pl.lit("replaced_by"),
        message=pl.format('It replaces "{}", which was set aside. Correct that part.', _SKU),
        sku="current_sku",
    )
    return pl.concat([ISSUE_SCHEMA.to_frame(), issues], how="diagonal")


def without_orphans(inputs: Inputs, issues: pl.DataFrame) -> Inputs:
    """The inputs with the parts of these `orphan_issues` set aside too."""
    return replace(
        inputs,
        parts=inputs.parts.join(issues, on="sku", how="anti"),
        skipped_skus=tuple(sorted({*inputs.skipped_skus, *issues["sku"]})),
        issues=pl.concat([inputs.issues, issues]),
    )


def with_stale_parts(tonight: PartsToDecide, stale: StoredPlans) -> PartsToDecide:
    """Add the `stale` parts, with the master data and the demand of their plans."""
    inputs, catalogue, current = tonight
    parts = stale.parts.filter(depot=catalogue.depot)

    def joined(rows: pl.DataFrame, earlier: pl.DataFrame) -> pl.DataFrame:
        known = earlier.select(pl.selectors.by_name(rows.columns, require_all=False))
        others = rows.join(parts, on="sku", how="anti")
        return pl.concat([others, known], how="diagonal_relaxed")

    master = parts["master"].struct.unnest()
    # Where only the plan knows of a supersession, tonight's stock is not in the successor's unit.
    is_orphaned = parts["current_sku"].is_in(inputs.parts["sku"].implode())
    unconverted = master.filter(is_orphaned).drop_nulls("former_unit")["sku"]
    in_doubt = (*inputs.in_doubt, *unconverted)
    return PartsToDecide(
        replace(inputs, parts=joined(inputs.parts, master), in_doubt=in_doubt),
        replace(
            catalogue,
            parts=joined(catalogue.parts, parts),
            sites=joined(catalogue.sites, stale.sites_of(stale.parts["sku"])),
        ),
        joined(current.select(CURRENT_COLUMNS), parts),
    )
