"""Each sku's own stock at each location before today's actions, with its excess."""

import numpy as np
import polars as pl

from sparewise.actions.repairing import expected_units
from sparewise.actions.state import DEPOT, Today
from sparewise.model.network import Floats, Ints


def stock_positions(today: Today, risks: Floats, kept: Ints | int) -> pl.DataFrame:
    """The rows of the view of that name. `risks` are by `[row, site]`, and `Ahead.kept` by part."""
    failed = today.failed
    planned = today.holdings["base_stock"].to_numpy().reshape(risks.shape)
    levels = today.sites.levels.copy()
    levels[:, DEPOT] += kept
    levels = np.maximum(levels, planned)
    unserviceable = failed.at_sites.copy()
    unserviceable[:, DEPOT] += failed.returning
    rows = today.holdings.with_columns(pl.col("on_order") - failed.in_repair.ravel())
    positions = (rows["free"] + rows["on_order"]).to_numpy(writable=True).reshape(levels.shape)
    # Failed units count for the depot, wherever they are.
    positions[:, DEPOT] += expected_units(
        (unserviceable + failed.in_repair).sum(axis=1) * failed.yields
    )
    excess = _excess_units(positions, levels, today.master["part"].to_numpy())
    is_repairable = pl.lit(today.master["repair_days"].is_not_null()).gather("row")
    return rows.select(
        "on_hand",
        "on_order",
        "backorders",
        "promised",
        "base_stock",
        position=positions.ravel(),
        reserved=pl.Series((levels - planned).ravel()).replace(0, None),
        unserviceable=pl.when(is_repairable).then(unserviceable.ravel()),
        in_repair=pl.when(is_repairable).then(failed.in_repair.ravel()),
        sku=pl.lit(today.master["sku"]).gather("row"),
        location=pl.lit(today.locations).gather("site"),
        excess_units=excess.ravel(),
        excess_value=(excess * today.parts.unit_costs[:, None]).ravel(),
        stockout_risk=risks.ravel(),
    )


def _excess_units(positions: Ints, levels: Ints, parts: Ints) -> Ints:
    """By `[row, site]`, the position above the level, less the units that others have a claim on.

    What any site owes is taken from the depot first, and then from the centres in turn. The depot's
    units are also meant for what the centres lack.
    """
    owed = np.bincount(parts, (-positions).clip(0).sum(axis=1), len(parts))
    lacking = np.bincount(
        parts, (levels - positions.clip(0))[:, 1:].clip(0).sum(axis=1), len(parts)
    )
    excess = (positions - levels).clip(0)
    sites, rows = np.nonzero(excess.T)
    above = pl.DataFrame({"part": parts[rows], "units": excess[rows, sites]})
    units_before = above.select(pl.col("units").cum_sum().over("part") - pl.col("units"))
    claims = owed[parts[rows]] + np.where(sites == DEPOT, lacking[parts[rows]], 0)
    claimed = (claims.astype(np.int64) - units_before.to_series().to_numpy()).clip(0)
    excess[rows, sites] = (excess[rows, sites] - claimed).clip(0)
    return np.asarray(excess)
