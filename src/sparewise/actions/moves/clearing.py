"""Brings back to the depot what is left at closed locations after the other moves."""

import numpy as np
from numpy.typing import NDArray

from sparewise.actions.moves.move_log import Moves
from sparewise.actions.state import DEPOT, Sites


def clear_closed_sites(sites: Sites, is_closed: NDArray[np.bool_], made: Moves) -> Moves:
    """The moves `made` and these returns, which are also applied to `sites`."""
    left = (sites.free - sites.levels).clip(0) * is_closed
    parts, senders = np.nonzero(left)
    if len(parts) == 0:
        return made
    sites.free[:] -= left
    sites.positions[:] -= left
    sites.positions[:, DEPOT] += left.sum(axis=1)
    units = left[parts, senders]
    returns = Moves(parts, senders, np.full(len(parts), DEPOT), units, sender_spare=units)
    # A return that avoids a purchase may have been decided already.
    return made.followed_by(returns).merged()
