"""Changes today's levels for what is known ahead, and says what the later steps must allow for."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.actions.ahead import life_limits
from sparewise.actions.ahead.last_buys import lifetime_needs, with_buying_days
from sparewise.actions.ahead.planned_lines import PlannedUnits, planned_units
from sparewise.actions.repairing import RepairPool
from sparewise.actions.state import DEPOT, Today
from sparewise.demand.ahead.curves import CURVES_SCHEMA
from sparewise.demand.ahead.endings import LifeDates, life_dates
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.declarations import PLANNED_DEMAND
from sparewise.model.network import Floats, Ints


class Ahead(NamedTuple):
    """The arrays are by part. `needs` come from `with_buying_days`, if anything is ahead."""

    planned: PlannedUnits
    needs: pl.DataFrame | None
    # Units above the levels that are needed later, so their orders are not cancelled.
    kept: Ints
    # Units on order that would arrive after the demand has ended, so they are cancelled.
    too_late: Ints
    # What a predecessor is expected to leave over, which need not be bought.
    inherited: Ints
    # What a last purchase must bring today.
    last_units: Ints
    # The days until a new part's demand starts, and whether it is too early to buy for that.
    starts: Floats
    is_early: NDArray[np.bool_]


def _has_anything_ahead(inputs: Inputs, dates: LifeDates) -> bool:
    has_last_orders = inputs.parts["last_order_on"].count() > 0
    has_lines = len(inputs.rows_of(PLANNED_DEMAND)) > 0
    return has_lines or has_last_orders or dates.has_ends or bool(dates.starts.any())


def look_ahead(
    today: Today, inputs: Inputs, rates: pl.DataFrame, curves: pl.DataFrame | None
) -> Ahead:
    """Change the levels in `today`, and what may be bought or cancelled."""
    options = inputs.settings.actions
    sites = today.sites
    rows = today.master["input_row"].to_numpy()
    dates = life_dates(inputs)
    if not _has_anything_ahead(inputs, dates):
        none = np.zeros(len(rows), np.int64)
        no_lines = PlannedUnits(pl.DataFrame(), np.zeros(sites.levels.shape, np.int64), none)
        return Ahead(no_lines, None, none, none, none, none, np.zeros(len(rows)), none > 0)
    curves = CURVES_SCHEMA.to_frame() if curves is None else curves
    in_demand = rates.filter(pl.col("orders_observed") > 0)["sku"].implode()
    starts = dates.starts[rows] * ~today.master["sku"].is_in(in_demand).to_numpy()
    owned = sites.positions.sum(axis=1) + RepairPool.of(today).credit
    needs = lifetime_needs(inputs, curves, today.master.select("sku", units_owned=owned))
    needs = with_buying_days(today, needs, inputs)

    def by_part(values: pl.Expr) -> Ints:
        units = np.zeros(len(rows), np.int64)
        units[needs["part"].to_numpy()] = (
            needs.select(values.cast(pl.Int64).fill_null(0)).to_series().to_numpy()
        )
        return units

    today.parts.may_be_bought[by_part(pl.col("last_order_on") < inputs.as_of) > 0] = False
    life_limits.stop_late_purchases(today, dates.part_ends[rows])
    is_in_doubt = pl.col("units_needed").is_null() & pl.col("demand_ends_on").is_not_null()
    firm = needs.drop_nulls("last_order_on").filter(pl.col("is_last_chance") | is_in_doubt)
    life_limits.make_purchases_firm(today, firm["part"].to_numpy())
    life_limits.keep_centres_served(today)
    ending = needs.drop_nulls("units_needed")
    kept = np.zeros(len(rows), np.int64)
    kept[ending["part"].to_numpy()] = life_limits.shorten_lots(
        today, ending["part"].to_numpy(), ending["units_needed"].to_numpy()
    )
    life_limits.stop_late_shipments(today, True)
    at_launch = sites.levels.sum(axis=1)
    is_early = life_limits.wait_for_start(today, starts, options.planned_margin_days)
    kept += at_launch - sites.levels.sum(axis=1)

    planned = planned_units(today, inputs)
    # Below a reorder point of -1, the depot would wait for more demand before it buys.
    lowest = (today.parts.order_quantities - 1) * planned.on_top.any(axis=1)
    sites.levels[:, DEPOT] = np.maximum(sites.levels[:, DEPOT], lowest)
    sites.levels[:] += planned.on_top
    is_irreplaceable = (
        by_part(pl.col("last_order_on").is_not_null()) > 0
    ) | ~today.parts.may_be_bought
    for_life = (by_part(pl.col("units_needed")) - sites.levels.sum(axis=1)) * is_irreplaceable
    awaited = inputs.parts["awaited_successor"].gather(rows)
    is_used_up_later = awaited.is_not_null().to_numpy() & options.use_up_superseded
    leftover = by_part((pl.col("units_owned") - pl.col("expected_use")).floor()).clip(0)
    return Ahead(
        planned=planned,
        needs=needs,
        kept=np.maximum(kept + planned.later, for_life),
        too_late=life_limits.arriving_too_late(
            today, is_used_up_later | planned.on_top.any(axis=1)
        ),
        inherited=_by_successor(today, awaited, leftover * is_used_up_later),
        last_units=by_part(pl.col("lacking") * pl.col("is_last_chance")),
        starts=starts,
        is_early=is_early,
    )


@contextmanager
def holding(today: Today, held: Ints) -> Iterator[None]:
    """Inside the block, free stock, positions and levels are lower by `held`, by `[part, site]`.

    So a step in the block cannot give away units that are kept for planned demand.
    """
    counts = (today.sites.free, today.sites.positions, today.sites.levels)
    for units in counts:
        units -= held
    yield
    for units in counts:
        units += held


def _by_successor(today: Today, awaited: pl.Series, units: Ints) -> Ints:
    master = today.master
    rows = awaited.replace_strict(master["sku"], master["row"], default=-1).fill_null(-1).to_numpy()
    return np.bincount(rows[rows >= 0], units[rows >= 0], len(units)).astype(np.int64)
