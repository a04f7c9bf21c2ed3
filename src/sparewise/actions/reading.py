"""Turns the inputs and the plan's levels into the arrays of `state.Today`."""

import numpy as np
import polars as pl

from sparewise.actions.grid import SiteGrid, demand_moments
from sparewise.actions.listing.reasons import unit_note
from sparewise.actions.open_orders import open_order_arrays, with_arrivals
from sparewise.actions.state import (
    DEPOT,
    SUPPLIER,
    FailedUnits,
    LaneArrays,
    Parts,
    Sites,
    Today,
)
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.stale_parts import CURRENT_COLUMNS
from sparewise.demand.ahead.endings import life_dates
from sparewise.demand.life_cycle import is_retired
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.order_terms import SMALLEST_LOT
from sparewise.model.network import Ints
from sparewise.supply.lead_times import BOUGHT_SHARE

_RATE_COLUMNS = ("transit_days", "demand_per_year", "is_rate_given", "rate_cv")
_IS_RETURN = pl.col("is_repair") & pl.col("from_location").is_not_null()
_PLANNED_TIMES = ("lead_time_days", "repair_days", "order_cv", "repair_order_cv")


def read_today(
    inputs: Inputs, catalogue: Catalogue, levels: pl.DataFrame, current: pl.DataFrame
) -> Today:
    """The state before any action. The arguments are those of `deciding.decide`."""
    locations = inputs.locations["location"]
    master = _master(inputs, catalogue, levels, current)
    grid = SiteGrid(master, locations)
    planned = grid.place(levels)
    rates = grid.place(catalogue.sites.select("sku", "location", *_RATE_COLUMNS))
    transit_days = grid.sums(rates, "transit_days")
    lanes = lane_arrays(inputs)
    stock = grid.place(inputs.stock)
    all_orders = grid.place(inputs.open_orders)
    open_orders = with_arrivals(inputs, all_orders.filter(~_IS_RETURN), master, transit_days, lanes)
    own = _own_units(grid, stock, open_orders, planned)
    free, on_order = _combine_superseded(master, own["free"], own["on_order"])
    parts = _parts(master, grid, planned)
    return Today(
        parts=parts,
        sites=Sites(
            levels=own["base_stock"].copy(),
            free=free,
            positions=free + on_order,
            unserved=np.zeros_like(free),
            transit_days=transit_days,
            days_left=life_dates(inputs).days_left[master["input_row"].to_numpy()],
            is_near_depot=transit_days <= parts.window_days[:, None],
            moments=demand_moments(master, catalogue, grid, rates),
        ),
        open_orders=open_order_arrays(open_orders, master),
        lanes=lanes,
        failed=_failed_units(master, grid, stock, all_orders),
        locations=locations,
        master=master,
        holdings=_holdings(grid, own),
        open_order_rows=open_orders,
    )


def _master(
    inputs: Inputs, catalogue: Catalogue, levels: pl.DataFrame, current: pl.DataFrame
) -> pl.DataFrame:
    """The skus that have levels and a known position. Labour and the like have no actions."""
    parts = (
        inputs.parts.with_row_index("input_row")
        .with_columns(is_retired=is_retired(inputs))
        .join(current.select(CURRENT_COLUMNS), on="sku", maintain_order="left")
    )
    times = catalogue.parts.select("sku", *_PLANNED_TIMES)
    parts = parts.join(times, on="sku", how="left", suffix="_planned", maintain_order="left")
    is_combined = inputs.settings.actions.use_up_superseded
    is_in_use = (pl.col("sku") == pl.col("current_sku")) & ~pl.col("is_retired")
    family = pl.col("current_sku" if is_combined else "sku")
    is_in_doubt = pl.col("sku").is_in(list(inputs.in_doubt)).any().over(family)
    parts = parts.filter(
        pl.col("is_stocked").fill_null(True),
        pl.col("sku").is_in(levels["sku"].unique().implode()),
        ~is_in_doubt,
    ).with_columns(row=pl.int_range(pl.len()))
    # A sku that is not superseded is its own successor.
    successor = pl.col("current_sku").replace_strict(
        parts["sku"], parts["row"], default=pl.col("row")
    )
    min_cancel_value = pl.lit(inputs.settings.actions.min_cancel_value, pl.Float64)
    return parts.select(
        "sku",
        "row",
        "input_row",
        "is_silent",
        "rate_source",
        "window_days",
        "repair_cost",
        "order_cv",
        "repair_order_cv",
        stated_days="lead_time_days",
        stated_repair_days="repair_days",
        lead_days=pl.coalesce("lead_time_days_planned", "lead_time_days"),
        repair_days=pl.coalesce("repair_days_planned", "repair_days"),
        yields=pl.when(pl.col("repair_days").is_null()).then(1.0).otherwise(1 - BOUGHT_SHARE),
        is_in_use=is_in_use,
        unit_costs="unit_cost",
        weights_kg=pl.col("weight_kg").fill_null(0),
        successor=successor,
        part=successor if is_combined else "row",
        smallest_lots=SMALLEST_LOT,
        multiples=pl.col("order_multiple").fill_null(1),
        largest_lots=pl.col("max_order_quantity").fill_null(0),
        may_be_bought=is_in_use & ~pl.col("is_blocked").fill_null(False),
        min_cancel_value=pl.coalesce(min_cancel_value, "order_cost", 0.0),
        unit_note=unit_note(),
    )


def _parts(master: pl.DataFrame, grid: SiteGrid, planned: pl.DataFrame) -> Parts:
    columns = {
        name: master[name].to_numpy(writable=True) for name in Parts._fields if name in master
    }
    return Parts(
        order_quantities=grid.units(planned, "order_quantity")[:, DEPOT].clip(1),
        uses_laterals=grid.sums(planned, "use_laterals")[:, DEPOT] > 0,
        **columns,
    )


def _own_units(
    grid: SiteGrid, stock: pl.DataFrame, open_orders: pl.DataFrame, planned: pl.DataFrame
) -> dict[str, Ints]:
    """Each sku's own figures by `[row, site]`, under their names in `Today.holdings`."""
    unshipped_transfers = open_orders.filter(pl.col("sender") != SUPPLIER, ~pl.col("is_shipped"))
    on_hand = grid.units(stock, "on_hand")
    backorders = grid.units(stock, "backorders")
    promised = grid.units(unshipped_transfers, "quantity", site="sender")
    return {
        "free": on_hand - backorders - promised,
        "on_hand": on_hand,
        "on_order": grid.units(open_orders, "quantity"),
        "backorders": backorders,
        "promised": promised,
        "base_stock": grid.units(planned, "base_stock"),
    }


def _failed_units(
    master: pl.DataFrame, grid: SiteGrid, stock: pl.DataFrame, orders: pl.DataFrame
) -> FailedUnits:
    """Units on a return order that is not yet shipped are still in their sender's stock."""
    returns = orders.filter(_IS_RETURN)
    shipped = grid.units(returns.filter("is_shipped"), "quantity").sum(axis=1)
    unshipped = returns.filter(~pl.col("is_shipped")).select(
        "sku", "quantity", location="from_location"
    )
    held = grid.units(stock, "unserviceable")
    promised = np.minimum(grid.units(grid.place(unshipped), "quantity"), held)
    is_repairable = master["repair_days"].is_not_null().to_numpy()
    returning = (shipped + promised.sum(axis=1)) * is_repairable
    yields = master["yields"].to_numpy()
    days = master["repair_days"].fill_null(np.inf).to_numpy()
    rows = np.flatnonzero((held.sum(axis=1) + returning > 0) & (yields > 0))
    quickest_days = np.full(len(master), np.inf)
    np.minimum.at(quickest_days, master["part"].to_numpy()[rows], days[rows])
    return FailedUnits(
        yields=yields,
        repair_days=days,
        at_sites=held - promised,
        in_repair=grid.units(orders.filter("is_repair", ~_IS_RETURN), "quantity"),
        returning=returning,
        quickest_days=quickest_days,
    )


def _holdings(grid: SiteGrid, own: dict[str, Ints]) -> pl.DataFrame:
    rows, sites = np.indices(grid.shape).reshape(2, -1)
    columns = {name: units.ravel() for name, units in own.items()}
    return pl.DataFrame({"row": rows, "site": sites, **columns})


def _combine_superseded(master: pl.DataFrame, free: Ints, on_order: Ints) -> tuple[Ints, Ints]:
    """Free stock and units on order, after superseded skus have passed theirs to their successors.

    A sku that can be used up passes on everything. Any other passes on only what it owes and
    cannot supply from its own stock anywhere in the network.
    """
    rows = master["row"].to_numpy()
    successors = master["successor"].to_numpy()
    superseded = rows[successors != rows]
    is_combined = (master["part"].to_numpy() != rows)[superseded, None]

    positions = free[superseded] + on_order[superseded]
    owed = positions.clip(max=0)
    spare = positions.clip(0).sum(axis=1, keepdims=True)
    # The spare units cover what is owed site by site, until they run out.
    uncovered_so_far = (owed.cumsum(axis=1) + spare).clip(max=0)
    uncovered = np.diff(uncovered_so_far, prepend=0)

    def after_passing(units: Ints, passed: Ints) -> Ints:
        result = units.copy()
        result[superseded] -= passed
        np.add.at(result, successors[superseded], passed)
        return result

    return (
        after_passing(free, np.where(is_combined, free[superseded], uncovered)),
        after_passing(on_order, np.where(is_combined, on_order[superseded], 0)),
    )


def lane_arrays(inputs: Inputs) -> LaneArrays:
    """There are none if laterals are never used."""
    sites = {name: site for site, name in enumerate(inputs.locations["location"])}
    shape = (len(sites), len(sites))
    lanes = LaneArrays(
        days=np.full(shape, np.inf), costs=np.zeros(shape), costs_per_kg=np.zeros(shape)
    )
    if inputs.settings.laterals == "never":
        return lanes
    for lane in inputs.lanes.iter_rows(named=True):
        start = sites[lane["from_location"]]
        end = sites[lane["to_location"]]
        directions = [(start, end)] if lane["one_way"] else [(start, end), (end, start)]
        for direction in directions:
            lanes.days[direction] = lane["days"]
            lanes.costs[direction] = lane["cost"]
            lanes.costs_per_kg[direction] = lane["cost_per_kg"] or 0.0
    return lanes
