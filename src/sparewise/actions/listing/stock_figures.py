"""The figures that a reason quotes, from which a buyer can work out the same action."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.actions.moves.move_log import Moves
from sparewise.actions.repairing import RepairPool
from sparewise.actions.state import DEPOT, Sites, Today
from sparewise.actions.waiting import promised_units
from sparewise.model.network import Ints


class StockFigures(NamedTuple):
    """By `[part, site]`, after the centres' cancellations and before any move."""

    on_hand: Ints
    on_order: Ints
    owed_to_customers: Ints
    # On transfer orders that are not yet shipped.
    owed_to_sites: Ints
    # Zero but for the depot: what it ships today, and what its centres need after that.
    centres_need: Ints
    # Zero but for the depot: what centres return to it today.
    returned: Ints
    # On today's loans.
    lent: Ints
    borrowed: Ints
    # `Sites.unserved`, after those loans.
    unserved: Ints
    # On all of today's moves.
    received: Ints
    level: Ints
    # The whole part's, at every site: its failed units, those in repair, and what both should give.
    failed: Ints
    in_repair: Ints
    from_repair: Ints
    # Whether superseded skus add anything to the part's figures.
    is_combined: NDArray[np.bool_]

    def columns(self, parts: Ints, sites: Ints) -> list[pl.Series]:
        """The figures of these parts at these sites, as columns with the fields' names."""
        return [pl.Series(name, values[parts, sites]) for name, values in self._asdict().items()]


def stock_figures(
    today: Today,
    before_moves: Sites,
    loans: Moves,
    moves: Moves,
    pool: RepairPool,
    on_top: Ints | int,
) -> StockFigures:
    """`today` is the state after the `moves`, which include the `loans`.

    `on_top` are the units of planned demand in its levels.
    """
    shape = before_moves.levels.shape
    part_of_row = today.master["part"].to_numpy()
    own_on_hand = today.holdings["on_hand"].to_numpy().reshape(shape)
    on_hand = np.zeros(shape, np.int64)
    np.add.at(on_hand, part_of_row, own_on_hand)
    owed = on_hand - before_moves.free
    # A superseded sku may have passed some of its promises on to its successor.
    owed_to_sites = np.minimum(promised_units(today), owed)

    is_depot = np.arange(shape[1]) == DEPOT
    received = _by_site(shape, moves, moves.receivers)
    centres_need = _by_site(shape, moves, moves.senders) * is_depot
    centres_need[:, DEPOT] += today.sites.centres_need()
    return StockFigures(
        on_hand=on_hand,
        on_order=before_moves.positions - before_moves.free,
        owed_to_customers=owed - owed_to_sites,
        owed_to_sites=owed_to_sites,
        centres_need=centres_need,
        returned=received * is_depot,
        lent=_by_site(shape, loans, loans.senders),
        borrowed=_by_site(shape, loans, loans.receivers),
        unserved=before_moves.unserved,
        received=received,
        level=before_moves.levels - on_top,
        failed=np.broadcast_to(pool.failed[:, None], shape),
        in_repair=np.broadcast_to(pool.in_repair[:, None], shape),
        from_repair=np.broadcast_to(pool.expected[:, None], shape),
        is_combined=np.broadcast_to(_is_combined(today)[:, None], shape),
    )


def _by_site(shape: tuple[int, ...], moves: Moves, sites: Ints) -> Ints:
    """The units of the moves, summed by part and by these sites: their senders or receivers."""
    units = np.zeros(shape, np.int64)
    np.add.at(units, (moves.parts, sites), moves.units)
    return units


def _is_combined(today: Today) -> NDArray[np.bool_]:
    """By part, whether a superseded sku that counts in it holds, awaits or owes anything."""
    has_units = pl.any_horizontal(pl.col("on_hand", "on_order", "backorders", "promised") > 0)
    rows = today.holdings.select(pl.col("row").filter(has_units)).to_series().to_numpy()
    parts = today.master["part"].to_numpy()[rows]
    is_combined = np.zeros(len(today.master), np.bool_)
    is_combined[parts[parts != rows]] = True
    return is_combined
