"""Planned demand is needed on top of the levels, from the day on which it must be bought or sent.

A line is *to buy* once a purchase would only just reach it, and *to ship* once a shipment would.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.actions.moves.move_log import Moves
from sparewise.actions.outlook import move_days
from sparewise.actions.state import DEPOT, Today
from sparewise.actions.waiting import DECIDED_TODAY, ON_SHELF, Queue, Supply, units_of
from sparewise.demand.life_cycle import current_locations, row_of
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.declarations import PLANNED_DEMAND
from sparewise.model.network import Ints

# Where receipts show that a supplier's time varies, buy this many deviations earlier.
_DEVIATIONS = 2.0
_UNITS = pl.col("units")
_DAYS = pl.col("days")


class PlannedUnits(NamedTuple):
    """By `[part, site]`: the units `on_top` of the level, and at the depot those needed `later`.

    `lines` has `part`, `site`, `units`, `needed_on`, `reference`, the `days` until then, the
    `transit` time, `is_to_buy` and `is_to_ship`. The earliest to leave the depot come first.
    """

    lines: pl.DataFrame
    on_top: Ints
    later: Ints


def planned_units(today: Today, inputs: Inputs) -> PlannedUnits:
    """A centre's stock above its level counts for its later lines, and so stays there."""
    lines = _lines(today, inputs)
    sites = today.sites

    def by_cell(condition: pl.Expr) -> Ints:
        part, site, units = lines.filter(condition)["part", "site", "units"].to_numpy().T
        sums = np.zeros(sites.levels.shape, np.int64)
        np.add.at(sums, (part, site), units)
        return sums

    every = by_cell(_UNITS > 0)
    above_level = (sites.positions - sites.levels).clip(0, every)
    on_top = np.maximum(by_cell(pl.col("is_to_ship")), above_level)
    on_top[:, DEPOT] = 0
    on_top[:, DEPOT] = (by_cell(pl.col("is_to_buy")) - on_top).clip(0).sum(axis=1)
    return PlannedUnits(lines, on_top, every.sum(axis=1) - on_top.sum(axis=1))


def ship_first(today: Today, lines: pl.DataFrame) -> Moves:
    """Fill the centres that have a line to ship, ahead of all but waiting customers."""
    sites = today.sites
    moves = []
    cells = lines.filter("is_to_ship").select("part", "site").unique(maintain_order=True)
    for part, site in cells.iter_rows():
        free = int(sites.free[part, DEPOT])
        for_others = sites.unserved[part].sum() - sites.unserved[part, site]
        units = min(sites.levels[part, site] - sites.positions[part, site], free - for_others)
        if units > 0:
            sites.free[part, DEPOT] -= units
            sites.positions[part, DEPOT] -= units
            sites.positions[part, site] += units
            sites.unserved[part, site] = max(sites.unserved[part, site] - units, 0)
            moves.append((part, DEPOT, site, units, free))
    return Moves(*np.array(moves, np.int64).reshape(-1, len(Moves._fields)).T)


def held_at_centres(today: Today, planned: PlannedUnits) -> Ints:
    """By `[part, site]`, the free units that must not be lent."""
    held = np.minimum(today.sites.free.clip(0), planned.on_top)
    held[:, DEPOT] = 0
    return np.asarray(held)


def held_at_depot(today: Today, planned: PlannedUnits) -> Ints:
    """By `[part, site]`, the depot's free units that no open order replaces in time for a line."""
    sites = today.sites
    orders = today.open_orders
    held = np.zeros(sites.levels.shape, np.int64)
    waiting = planned.lines.filter("is_to_buy", ~pl.col("is_to_ship"))
    by_part = waiting.group_by("part").agg(_UNITS.cum_sum(), _DAYS - pl.col("transit"))
    for part, units, days in by_part.iter_rows():
        own = slice(orders.starts[part], orders.starts[part + 1])
        arriving = orders.remaining[own] * (orders.receivers[own] == DEPOT)
        in_time = (orders.arrival_days[own] <= np.array(days)[:, None]) @ arriving
        if today.parts.may_be_bought[part]:
            # Today's list buys what the position lacks.
            lacking = max(sites.levels[part].sum() - sites.positions[part].sum(), 0)
            in_time += lacking * (today.parts.lead_days[part] <= np.array(days))
        spare = sites.free[part, DEPOT] - sites.unserved[part].sum()
        held[part, DEPOT] = max(min((units - in_time).max(), planned.on_top[part, DEPOT], spare), 0)
    return held


def late_lines(
    today: Today, lines: pl.DataFrame, moves: Moves, bought: Ints, from_repair: Ints
) -> pl.DataFrame:
    """The lines that today's actions leave late, with the `late_units` and their `ready_days`.

    `today` is the state after the `moves`. Those days are infinite if nothing can bring the units.
    """
    may_be_late = pl.col("is_to_buy") | ~pl.lit(pl.Series(today.parts.may_be_bought)).gather("part")
    lines = lines.filter(may_be_late)
    decided = defaultdict(list)
    days = move_days(today, moves)
    for move in np.flatnonzero(np.isin(moves.parts, lines["part"].to_numpy())):
        supply = Supply(days[move], int(moves.units[move]), DECIDED_TODAY)
        decided[moves.parts[move], moves.receivers[move]].append(supply)
    for part in lines["part"].unique():
        lead_days = today.parts.lead_days[part]
        decided[part, DEPOT] += [
            Supply(lead_days, int(bought[part]), DECIDED_TODAY),
            Supply(today.failed.quickest_days[part], int(from_repair[part]), DECIDED_TODAY),
            # What a later list would buy.
            Supply(lead_days + 1, 2**62 * int(today.parts.may_be_bought[part]), DECIDED_TODAY),
        ]
    queues: dict[tuple[int, int], Queue] = {}
    late_units = []
    ready_days = []
    for part, site, units, left, transit in lines[
        "part", "site", "units", "days", "transit"
    ].rows():
        for cell in {(part, site), (part, DEPOT)} - queues.keys():
            queues[cell] = _queue(today, *cell, decided[cell])
        taken = _earliest(queues[part, site], queues[part, DEPOT], transit, units, left)
        late_units.append(units - units_of([each for each in taken if each.days <= left]))
        ready_days.append(max(each.days for each in taken) if units_of(taken) == units else np.inf)
    return lines.with_columns(
        late_units=pl.Series(late_units, dtype=pl.Int64),
        ready_days=pl.Series(ready_days, dtype=pl.Float64),
    ).filter(pl.col("late_units") > 0)


def _queue(today: Today, part: int, site: int, decided: list[Supply]) -> Queue:
    """A site's supplies, after those that it owes."""
    orders = today.open_orders
    free = int(today.sites.free[part, site])
    on_order = [
        Supply(orders.arrival_days[index], int(orders.remaining[index]), index)
        for index in range(orders.starts[part], orders.starts[part + 1])
        if orders.receivers[index] == site
    ]
    queue = Queue([Supply(0.0, free, ON_SHELF), *on_order, *decided])
    queue.take(-free)
    return queue


def _earliest(own: Queue, depot: Queue, transit: float, units: int, days: float) -> list[Supply]:
    """What the site has in time, and then the quickest of its own supplies and the depot's."""
    taken = own.take(units, days)
    while (short := units - units_of(taken)) and min(own.next_days, depot.next_days) < np.inf:
        via_depot_days = depot.next_days + transit
        if own.next_days <= via_depot_days:
            taken.append(own.take_next(short))
        else:
            taken.append(depot.take_next(short)._replace(days=via_depot_days))
    return taken


def _lines(today: Today, inputs: Inputs) -> pl.DataFrame:
    """A superseded part's lines are its successor's. Those whose day has passed are left out."""
    heirs = pl.lit(pl.Series(current_locations(inputs), dtype=pl.Int64))
    lines = (
        inputs.rows_of(PLANNED_DEMAND)
        .filter(pl.col("needed_on") >= inputs.as_of, pl.col("quantity") > 0)
        .join(today.master.select("sku", part="successor"), on="sku")
        .select(
            "needed_on",
            "reference",
            part=pl.col("part").cast(pl.Int64),
            site=heirs.gather(row_of("location", today.locations)),
            units=pl.col("quantity").round(6).ceil().cast(pl.Int64),
            days=(pl.col("needed_on") - inputs.as_of).dt.total_days().cast(pl.Float64),
        )
    )
    parts = lines["part"].to_numpy()
    transit = today.sites.transit_days[parts, lines["site"].to_numpy()]
    spread = today.master["order_cv"].fill_null(0.0).to_numpy()[parts]
    lead_days = today.parts.lead_days[parts] * (1 + _DEVIATIONS * spread)
    margin = inputs.settings.actions.planned_margin_days
    return lines.with_columns(
        transit=transit,
        is_to_buy=pl.Series(np.ceil(lead_days) + np.ceil(transit) + margin) >= _DAYS,
        is_to_ship=(pl.col("site") != DEPOT) & (pl.Series(np.ceil(transit) + margin) >= _DAYS),
    ).sort(_DAYS - pl.col("transit"), "part", "site", "units", "reference")
