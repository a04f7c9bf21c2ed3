"""Frontiers as rows: the form in which they go to workers and wait for the next night."""

import json
import zlib
from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np
import polars as pl

from sparewise.catalogue.record_schema import schema_of
from sparewise.catalogue.selection import StoredPlans
from sparewise.model.network import Floats
from sparewise.model.part import Part
from sparewise.optimize.frontier.points import Basis, Frontier
from sparewise.settings.catalogue import CatalogueOptions


class FrontierRow(TypedDict):
    """One part's frontier."""

    sku: str
    policies: bytes | None
    """For each point its profile and its three flags, compressed. Only workers unpack them. A part
    that is held at its last plan has none."""
    figures: Floats
    """The figures of one point after another."""
    chosen: int | None
    """The point of the part's plan, if that is on the frontier."""
    demand: list[float]
    """What the losses are shares of: over the network, and then at each contract."""
    quantities: list[int] | None
    """Each point's order quantity, unless all are 1."""
    is_complete: bool
    """Whether it has a point near the best at every price, so that it need not be extended."""


FRONTIER_SCHEMA = schema_of(FrontierRow, figures=pl.List(pl.Float64))


def basis_of(options: CatalogueOptions) -> Basis:
    """The figures that frontiers need for these options."""
    return Basis(options.measure == "lines", tuple(sorted(options.location)))


def basis_name(options: CatalogueOptions | None) -> str | None:
    """The basis as text. A stored frontier serves for any options that give the same text."""
    return json.dumps(basis_of(options)._asdict()) if options else None


def frontier_row(
    part: Part, basis: Basis, frontier: Frontier, chosen: int | None, *, is_complete: bool = False
) -> FrontierRow:
    """Pack a frontier into a row."""
    if not np.isfinite(frontier.figures).all():
        raise ArithmeticError("its cost or its service is not a finite number")
    demand = basis.demand(part)
    policies = np.column_stack(
        [frontier.profiles, frontier.use_laterals, frontier.is_confirmed, frontier.is_floor]
    )
    return FrontierRow(
        sku=part.sku,
        policies=zlib.compress(policies.astype("<i8").tobytes(), level=1),
        figures=frontier.figures.ravel(),
        chosen=chosen,
        demand=[float(demand.sum()), *demand[basis.sites(part)].tolist()],
        quantities=frontier.quantities.tolist() if (frontier.quantities > 1).any() else None,
        is_complete=is_complete,
    )


def unpack_frontier(row: Mapping[str, Any], basis: Basis) -> Frontier:
    """The frontier that `frontier_row` packed."""
    figures = np.array(row["figures"]).reshape(-1, basis.width)
    policies = np.frombuffer(zlib.decompress(row["policies"]), "<i8").reshape(len(figures), -1)
    profiles = policies[:, :-3].astype(np.int64)
    use_laterals, is_confirmed, is_floor = policies[:, -3:].T.astype(bool)
    quantities = np.array(row["quantities"] or [1] * len(figures))
    return Frontier(profiles, use_laterals, is_confirmed, is_floor, figures, quantities)


def list_column(table: Floats) -> pl.Series:
    """A table with a row for each part, as a column of lists to go beside the frontiers."""
    return pl.Series(table).cast(pl.List(pl.Float64))


def held_frontiers(stored: StoredPlans, skus: pl.Series, basis: Basis) -> pl.DataFrame:
    """For parts that cannot be planned: frontiers whose only point is the stored plan."""
    if basis.is_by_lines:
        demand = pl.col("lines_per_year")
        losses = [1 - pl.col("line_direct_service"), 1 - pl.col("line_window_service")]
    else:
        demand = pl.col("demand_per_year")
        losses = [1 - pl.col("direct_service"), 1 - pl.col("window_service")]

    # What comes from the sites' rows: all demand, and the figures from STOCK on.
    demands = [demand.sum()]
    figures = [pl.col("base_stock").sum().cast(pl.Float64)]
    for location in basis.contracts:
        is_there = pl.col("location") == location
        demands.append(demand.filter(is_there).sum())
        figures += [loss.filter(is_there).sum() for loss in losses]
    named_demands = {f"demand_{place}": each for place, each in enumerate(demands)}
    named_figures = {f"figure_{place}": each for place, each in enumerate(figures)}
    from_sites = (
        stored.sites_of(skus)
        .sort("sku", "location")
        .group_by("sku")
        .agg(**named_demands, **named_figures)
    )
    return stored.parts.join(from_sites, on="sku").select(
        "sku",
        policies=pl.lit(None, pl.Binary),
        figures=pl.concat_list("total_cost", *losses, *named_figures),
        chosen=pl.lit(0, pl.Int64),
        demand=pl.concat_list(*named_demands),
        quantities=pl.lit(None, pl.List(pl.Int64)),
        is_complete=pl.lit(True),
    )
