"""Everything that decides the plans, as frames from which to build each `Part`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self, cast

import polars as pl

from sparewise.catalogue.overrides import overrides_by_part, overrides_in_force, with_overrides
from sparewise.catalogue.part_row import (
    LANE_COLUMNS,
    LOCATION_FIELDS,
    PART_COLUMNS,
    SITE_COLUMNS,
    PartRow,
    build,
    build_lanes,
)
from sparewise.catalogue.sku_ranges import SkuRange, sku_ranges
from sparewise.demand.closed_sites import inherited_minimums
from sparewise.demand.estimate import Estimates
from sparewise.demand.life_cycle import is_closed, is_retired
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.declarations import PART_LOCATIONS
from sparewise.inputs.tables.order_terms import TERMS
from sparewise.model.part import Part
from sparewise.supply.lead_times import BOUGHT_SHARE, SUPPLY_COLUMNS, with_planned_times


@dataclass(frozen=True)
class Catalogue:
    """`parts` has a row per part, `sites` one per part and location, and `lanes` one per lane.

    Each has at least the columns in `part_row`, and rows in any order. A stored run rebuilds its
    parts by making a catalogue of the frames that it stored.
    """

    parts: pl.DataFrame
    sites: pl.DataFrame
    lanes: pl.DataFrame
    depot: str

    def select(self, skus: Sequence[str] | pl.Series) -> Self:
        """These parts alone: a batch, small enough to send to a worker."""
        is_chosen = pl.col("sku").is_in(pl.Series(skus, dtype=pl.String).implode())
        return type(self)(
            self.parts.filter(is_chosen), self.sites.filter(is_chosen), self.lanes, self.depot
        )

    def within(self, skus: SkuRange) -> Self:
        """The parts in this range alone."""
        return type(self)(skus.of(self.parts), skus.of(self.sites), self.lanes, self.depot)

    def site_count(self, part_count: int) -> int:
        """The rows that so many parts have in `sites`."""
        return part_count * len(self.sites) // max(len(self.parts), 1)

    def ranges(self, skus: pl.Series) -> list[SkuRange]:
        """Ranges in which to work through the rows by location of these parts."""
        return sku_ranges(skus, self.site_count(len(skus)))

    def rows(self) -> Iterator[PartRow]:
        """Each part's row for `build`, which a caller can then try for one part at a time."""
        sites = (
            self.sites.sort(pl.col("location") != self.depot, "location")
            .group_by("sku")
            .agg(locations=pl.struct(pl.col("location").alias("name"), *LOCATION_FIELDS))
        )
        given = pl.selectors.by_name(PART_COLUMNS, require_all=False)
        rows = self.parts.select(given).join(sites, on="sku", maintain_order="left")
        lanes = build_lanes(self.lanes.sort("from_location", "to_location").to_dicts())
        return (cast(PartRow, row | {"lanes": lanes}) for row in rows.iter_rows(named=True))

    def build_parts(self) -> Iterator[Part]:
        """The parts, in the order of `parts`."""
        return map(build, self.rows())


def make_catalogue(inputs: Inputs, estimates: Estimates) -> Catalogue:
    """Join the master data to the estimates.

    Replaced and retired parts, and closed locations, are held at zero.

    A silent part (see `demand.silent`) has no targets of its own. Few such parts ever get an order,
    so serving each to a target would take far more stock than it is worth.
    """
    targets = pl.col("direct_service_target", "window_service_target")
    parts = with_planned_times(inputs.parts, estimates.lead_times)
    parts = parts.join(estimates.parts, on="sku", maintain_order="left")
    parts = parts.with_columns(pl.when(~pl.col("is_silent")).then(targets).otherwise(0.0))
    overrides = overrides_in_force(inputs)
    parts = parts.join(overrides_by_part(overrides), on="sku", how="left", maintain_order="left")
    sites = _sites(inputs, estimates, parts, overrides)
    if inputs.settings.catalogue is None:
        parts = _without_lots_for_silent_parts(parts, sites)
    # The supplier's terms are for purchases alone.
    parts = parts.with_columns(pl.when(BOUGHT_SHARE > 0).then(pl.col(TERMS)))
    return Catalogue(
        parts=parts.select(*dict.fromkeys([*PART_COLUMNS, *SUPPLY_COLUMNS]), "overridden"),
        sites=sites.select(SITE_COLUMNS),
        lanes=inputs.lanes.select(LANE_COLUMNS),
        depot=inputs.locations["location"][0],
    )


def _sites(
    inputs: Inputs, estimates: Estimates, parts: pl.DataFrame, overrides: pl.DataFrame
) -> pl.DataFrame:
    """Each part's rates at each location, with the planning inputs or their defaults."""
    is_superseded = pl.col("current_sku") != pl.col("sku")
    ended = parts.filter(is_superseded | pl.Series(is_retired(inputs)))["sku"]
    closed = inputs.locations["location"].filter(is_closed(inputs))
    is_out_of_use = pl.col("sku").is_in(ended.implode()) | pl.col("location").is_in(
        closed.implode()
    )
    declared = PART_LOCATIONS.planning_inputs
    own = inputs.part_locations.select("sku", "location", *(column.name for column in declared))
    usual = inputs.locations.select("location", usual_transit_days="transit_days")
    inherited = inherited_minimums(inputs)
    minimum = pl.min_horizontal(pl.max_horizontal("min_stock", "inherited"), "max_stock")
    keys = estimates.rates.select("sku", "location")
    planning_inputs = (
        keys.lazy()
        .join(own.lazy(), on=["sku", "location"], how="left", maintain_order="left")
        .join(usual.lazy(), on="location", how="left", maintain_order="left")
        .join(inherited.lazy(), on=["sku", "location"], how="left", maintain_order="left")
        .with_columns(column.or_default() for column in declared)
        .with_columns(
            transit_days=pl.coalesce("transit_days", "usual_transit_days", 0.0),
            min_stock=minimum,
        )
        .pipe(with_overrides, overrides)
        .with_columns(
            min_stock=pl.when(is_out_of_use).then(0).otherwise("min_stock"),
            max_stock=pl.when(is_out_of_use).then(0).otherwise("max_stock"),
        )
        .select(column.name for column in declared)
        .collect()
    )
    # Beside the rates and not joined to them, so that both frames share those columns' memory.
    return estimates.rates.hstack(planning_inputs.rechunk())


def _without_lots_for_silent_parts(parts: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    """Clear a silent part's order terms, unless a `min_stock` means that it is stocked."""
    with_min_stock = sites.filter(pl.col("min_stock") > 0)["sku"].implode()
    has_lots = ~pl.col("is_silent") | pl.col("sku").is_in(with_min_stock)
    return parts.with_columns(
        pl.when(has_lots).then(pl.col("min_order_quantity", "order_multiple")),
        pl.when(has_lots).then("order_cost").otherwise(0.0),
    )
