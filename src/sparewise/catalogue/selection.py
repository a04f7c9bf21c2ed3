"""Chooses the parts to optimise, by comparing tonight's inputs with those each was planned on."""

import hashlib
from typing import NamedTuple, get_args

import polars as pl

from sparewise.catalogue.drift import drifted_parts
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_task import Rules
from sparewise.catalogue.sku_ranges import SkuRange
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.columns import Column, ReplanCause, Table
from sparewise.inputs.tables.declarations import LANES, PART_LOCATIONS, PARTS
from sparewise.settings.nightly import NightlyOptions
from sparewise.supply.lead_times import SUPPLY_COLUMNS


class StoredPlans(NamedTuple):
    """The live plans with the inputs that they were made on, by part and by part and location.

    The `sites` of a large catalogue stay on disk, so take only those that are needed.
    """

    parts: pl.DataFrame
    sites: pl.DataFrame | pl.LazyFrame

    def sites_of(self, skus: pl.Series) -> pl.DataFrame:
        """The rows by location of these parts."""
        sites = self.sites.lazy()
        if skus.is_empty():
            return sites.clear().collect()
        sku = pl.col("sku")
        # The bounds let whole files be skipped.
        is_near = sku.is_between(pl.lit(skus.min()), pl.lit(skus.max()))
        return sites.filter(is_near, sku.is_in(skus.implode())).collect()


def network_digest(inputs: Inputs) -> str:
    """A hash that changes when a location or a lane does."""
    lanes = inputs.lanes.select(LANES.names)
    network = (inputs.locations["location"].to_list(), sorted(lanes.rows()))
    return hashlib.sha256(repr(network).encode()).hexdigest()[:16]


def choose_parts(
    tonight: Catalogue,
    stored: StoredPlans | None,
    *,
    rules: Rules,
    network: str,
    options: NightlyOptions,
    full: bool,
    basis: str | None = None,
) -> pl.DataFrame:
    """`sku`, `cause`, and the `PREVIOUS_POLICY` that the optimiser may keep, if any.

    Only the parts to optimise have a row. `cause` is the first that applies. `network` is tonight's
    `network_digest`, and `full` chooses every part.

    Under a `[catalogue]`, these are the parts whose frontier is traced anew, on this `basis`.
    """
    if stored is None:
        return tonight.parts.select(
            "sku",
            cause=pl.lit("new part"),
            profile=pl.lit(None, pl.List(pl.Int64)),
            use_laterals=pl.lit(None, pl.Boolean),
            order_quantity=pl.lit(None, pl.Int64),
        )

    def choose_within(skus: SkuRange) -> pl.DataFrame:
        return _changed_parts(tonight.within(skus), stored, rules, network, options, full, basis)

    return pl.concat(map(choose_within, tonight.ranges(tonight.parts["sku"])))


def _changed_parts(
    tonight: Catalogue,
    stored: StoredPlans,
    rules: Rules,
    network: str,
    options: NightlyOptions,
    full: bool,
    basis: str | None,
) -> pl.DataFrame:
    stored_sites = stored.sites_of(tonight.parts["sku"])
    sites = tonight.sites.join(
        stored_sites, on=["sku", "location"], how="full", suffix="_then", coalesce=True
    )
    by_part = sites.group_by("sku").agg(
        *(_differs(PART_LOCATIONS, cause).any().alias(cause) for cause in get_args(ReplanCause)),
        # A null on either side of the join is a location that was added or removed.
        has_other_locations=(pl.col("base_stock").is_null() | pl.col("min_stock").is_null()).any(),
    )
    parts = tonight.parts.join(stored.parts, on="sku", how="left", suffix="_then").join(
        by_part, on="sku"
    )
    has_other_rules = pl.any_horizontal(
        pl.col(name) != getattr(rules, name) for name in ("method", "laterals", "count_pipeline")
    )
    # For these causes a part is planned from nothing.
    from_nothing = {
        "new part": pl.col("from_run_id").is_null(),
        "full replan": pl.lit(full),
        "model": pl.col("model_version") != rules.model_version,
        "settings": has_other_rules | pl.col("basis").ne_missing(pl.lit(basis, pl.String)),
        "network": pl.col("has_other_locations") | (pl.col("depot") != tonight.depot),
        # Or a level would outlive the override that set it.
        "override": pl.col("overridden").ne_missing(pl.col("overridden_then")),
    }
    # For these it may keep its previous policy, unless a new one saves enough.
    from_previous = {
        "settings": pl.col("is_kept") & (pl.col("min_saving") > rules.min_saving),
        "network": pl.col("network_digest") != network,
        **{cause: _differs(PARTS, cause) | pl.col(cause) for cause in get_args(ReplanCause)},
        "demand": pl.col("sku").is_in(drifted_parts(parts, sites, rules, options).implode()),
    }
    causes = (*from_nothing.items(), *from_previous.items())
    chosen = parts.select(
        "sku",
        "use_laterals",
        "order_quantity",
        cause=pl.coalesce(pl.when(applies).then(pl.lit(cause)) for cause, applies in causes),
        may_keep=~pl.any_horizontal(from_nothing.values()),
    ).drop_nulls("cause")
    profiles = (
        stored_sites.join(chosen.filter("may_keep"), on="sku", how="semi")
        .sort(pl.col("location") != tonight.depot, "location")
        .group_by("sku")
        .agg(profile="base_stock")
    )
    return chosen.drop("may_keep").join(profiles, on="sku", how="left")


def _differs(table: Table, cause: ReplanCause) -> pl.Expr:
    """Whether a planning input with this cause has changed since the part was planned."""
    columns = (column for column in table.planning_inputs if column.replan_cause == cause)
    return pl.any_horizontal(pl.lit(False), *map(_has_changed, columns))


def _has_changed(column: Column) -> pl.Expr:
    """A time that is learnt from receipts may move within its tolerance."""
    now = column.or_default()
    then = column.or_default(f"{column.name}_then")
    tolerance = f"{column.name}_tolerance"
    if tolerance not in SUPPLY_COLUMNS:
        return now.ne_missing(then)
    is_slight = (now - then).abs() <= pl.col(tolerance) * pl.max_horizontal(now, then)
    return now.ne_missing(then) & ~is_slight.fill_null(False)
