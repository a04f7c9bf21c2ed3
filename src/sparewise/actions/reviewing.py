"""Finds what the customers who still wait depend on, and what a person must settle.

After today's moves and purchases, each unit that is owed has one of these:

- an action of today, or an open order that brings it within the window, so nothing more is needed;
- an open order that can be hurried, which is then *awaited*;
- neither, so the customer is put up for review.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.actions.lending import lenders
from sparewise.actions.moves.move_log import Moves
from sparewise.actions.outlook import move_days
from sparewise.actions.state import DEPOT, SUPPLIER, Today
from sparewise.actions.waiting import (
    DECIDED_TODAY,
    Supply,
    matches,
    net_stock,
    part_supply,
    parts_with_waiting_customers,
)
from sparewise.model.network import Ints

# An order is long overdue when it is later than its usual time, kept within these bounds.
_LONG_OVERDUE_DAYS = (30, 90)
_LOCATIONS_NAMED = 3
_UNHELPED = pl.Schema(
    {
        "row": pl.Int64(),
        "site": pl.Int64(),
        "quantity": pl.Int64(),
        "next_days": pl.Float64(),  # until the first of the units comes; null if none does
        "unsupplied": pl.Int64(),  # the units for which nothing is on its way
        "elsewhere": pl.String(),  # what the other sites have on their shelves
        "ordered_elsewhere": pl.Int64(),
        "has_lenders": pl.Boolean(),
    }
)


class StillWaiting(NamedTuple):
    """`awaited` is by open order, in units. `unhelped` has a row for each part and site."""

    awaited: Ints
    unhelped: pl.DataFrame


def still_waiting(today: Today, moves: Moves, bought: Ints, from_repair: Ints) -> StillWaiting:
    """`today` is the state after the `moves`.

    By part, `bought` has today's purchases, and `from_repair` what its failed units will give.
    """
    orders = today.open_orders
    is_late = today.open_order_rows["is_late"].to_numpy()
    can_be_hurried = (orders.senders == SUPPLIER) | ~orders.is_shipped
    net = net_stock(today)
    decided = _decided_today(today, moves, bought, net)
    for part in np.flatnonzero(from_repair * (net.min(axis=1) < 0)).tolist():
        repaired = Supply(today.failed.quickest_days[part], int(from_repair[part]), DECIDED_TODAY)
        decided[part].append((DEPOT, repaired))
    awaited = np.zeros(len(is_late), np.int64)
    unhelped = []
    for part in parts_with_waiting_customers(net):
        supply = part_supply(today, part, net[part], decided[part])
        for site, supplies in matches(today, part, net[part], supply).items():
            in_transit = []
            unsupplied = -int(net[part, site])
            for each in supplies:
                unsupplied -= each.units
                if each.order < 0:
                    continue
                misses_window = each.days > today.parts.window_days[part]
                if is_late[each.order] or (misses_window and can_be_hurried[each.order]):
                    awaited[each.order] += each.units
                elif misses_window:
                    in_transit.append(each)
            if in_transit or unsupplied:
                unhelped.append(_unhelped_row(today, part, site, in_transit, unsupplied, net[part]))
    return StillWaiting(awaited, pl.DataFrame(unhelped, _UNHELPED))


def long_overdue_orders(today: Today, awaited: Ints) -> pl.DataFrame:
    """Rows of `today.open_order_rows`, with the units `remaining` and those `awaited`."""
    rows = today.open_order_rows.with_columns(
        remaining=today.open_orders.remaining, awaited=awaited
    )
    is_long_overdue = -pl.col("due_days") > pl.col("usual_days").clip(*_LONG_OVERDUE_DAYS)
    return rows.filter(is_long_overdue, pl.col("remaining") > 0)


def _decided_today(
    today: Today, moves: Moves, bought: Ints, net: Ints
) -> dict[int, list[tuple[int, Supply]]]:
    """By part with a waiting customer, the receivers and the supplies of today's actions."""
    is_waiting = net.min(axis=1) < 0
    decided = defaultdict(list)
    days = move_days(today, moves)
    for move in np.flatnonzero(is_waiting[moves.parts]):
        supply = Supply(days[move], int(moves.units[move]), DECIDED_TODAY)
        decided[int(moves.parts[move])].append((int(moves.receivers[move]), supply))
    for part in np.flatnonzero(is_waiting).tolist():
        supply = Supply(today.parts.lead_days[part], int(bought[part]), DECIDED_TODAY)
        decided[part].append((DEPOT, supply))
    return decided


def _unhelped_row(
    today: Today, part: int, site: int, in_transit: list[Supply], unsupplied: int, net: Ints
) -> dict[str, object]:
    holders = (-net).argsort(kind="stable")[: (net > 0).sum()].tolist()
    named = [f"{today.locations[each]} has {net[each]}" for each in holders[:_LOCATIONS_NAMED]]
    if others := holders[_LOCATIONS_NAMED:]:
        named.append(f"others have {net[others].sum()}")
    on_order = today.sites.positions[part] - today.sites.free[part]
    return {
        "row": part,
        "site": site,
        "quantity": unsupplied + sum(each.units for each in in_transit),
        "next_days": float(in_transit[0].days) if in_transit else None,
        "unsupplied": unsupplied,
        "elsewhere": ", ".join(named) or None,
        "ordered_elsewhere": int(on_order.sum() - on_order[site]),
        "has_lenders": bool(set(holders) & set(lenders(today, part, site))),
    }
