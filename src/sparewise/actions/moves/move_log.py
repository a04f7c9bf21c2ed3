"""Records moves of stock between sites, and applies them to the positions."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.actions.state import DEPOT, SUPPLIER, OpenOrderArrays, Sites
from sparewise.compiled import inner_kernel
from sparewise.model.network import Ints


class Moves(NamedTuple):
    """One entry for each part, sender and receiver, in the sequence in which they were decided."""

    parts: Ints
    senders: Ints
    receivers: Ints
    units: Ints
    # What the sender could spare before any of today's moves.
    sender_spare: Ints

    def followed_by(self, later: "Moves") -> "Moves":
        """These moves, and then the later ones."""
        return Moves(*map(np.concatenate, zip(self, later, strict=True)))

    def merged(self) -> "Moves":
        """With one entry for the moves of a part between the same sites."""
        rows = (
            pl.DataFrame(self._asdict())
            .group_by("parts", "senders", "receivers", maintain_order=True)
            .agg(pl.col("units").sum(), pl.col("sender_spare").first())
        )
        return Moves(*(column.to_numpy() for column in rows))


class MoveLog(NamedTuple):
    """The moves so far, and working arrays for the part that is being decided."""

    # It has room for all moves. `filled[0]` counts its entries: a kernel can change only arrays.
    moves: Moves
    filled: Ints
    # By `[sender, receiver]`: the index of the latest move, which may be an earlier part's.
    latest_move: Ints
    # By `[sender, receiver]`: the latest part that has an open transfer order in that direction.
    open_transfer_part: Ints
    # By site: `Moves.sender_spare`.
    spare: Ints


def empty_log(sites: Sites) -> MoveLog:
    """A log with room for a move from each site with spare stock to each site in need."""
    receivers = ((sites.positions < sites.levels) | (sites.unserved > 0)).sum(axis=1)
    senders = (sites.free > sites.levels).sum(axis=1)
    # One more on each side for the depot, which can send and receive whatever its level.
    capacity = int(((receivers + 1) * (senders + 1)).sum())
    site_count = sites.levels.shape[1]
    return MoveLog(
        moves=Moves(*np.empty((len(Moves._fields), capacity), np.int64)),
        filled=np.zeros(1, np.int64),
        latest_move=np.full((site_count, site_count), -1),
        open_transfer_part=np.full((site_count, site_count), -1),
        spare=np.empty(site_count, np.int64),
    )


def logged_moves(log: MoveLog) -> Moves:
    """The filled entries."""
    return Moves(*(column[: log.filled[0]].copy() for column in log.moves))


@inner_kernel
def start_part(log: MoveLog, sites: Sites, open_orders: OpenOrderArrays, part: int) -> None:
    """Note the part's open transfer orders, and what each site can spare."""
    for index in range(open_orders.starts[part], open_orders.starts[part + 1]):
        sender = open_orders.senders[index]
        if sender != SUPPLIER and open_orders.remaining[index] > 0:
            log.open_transfer_part[sender, open_orders.receivers[index]] = part
    log.spare[DEPOT] = sites.free[part, DEPOT]
    for centre in range(1, len(log.spare)):
        log.spare[centre] = max(sites.free[part, centre] - sites.levels[part, centre], 0)


@inner_kernel
def record_move(
    log: MoveLog, sites: Sites, part: int, sender: int, receiver: int, units: int
) -> None:
    """Move units. They join the part's earlier move between the same sites, if there is one."""
    moves = log.moves
    index = log.latest_move[sender, receiver]
    if index < 0 or moves.parts[index] != part:
        index = log.filled[0]
        log.filled[0] += 1
        log.latest_move[sender, receiver] = index
        moves.parts[index] = part
        moves.senders[index] = sender
        moves.receivers[index] = receiver
        moves.units[index] = 0
        moves.sender_spare[index] = log.spare[sender]
    moves.units[index] += units
    sites.free[part, sender] -= units
    sites.positions[part, sender] -= units
    # The units are on order at the receiver, and not yet free there.
    sites.positions[part, receiver] += units
    sites.unserved[part, receiver] = max(sites.unserved[part, receiver] - units, 0)
