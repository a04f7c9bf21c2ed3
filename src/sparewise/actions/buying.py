"""Decides the depot's purchases, by an (R, nQ) policy with the reorder point R = level - Q."""

import numpy as np

from sparewise.actions.state import DEPOT, Parts, Sites
from sparewise.model.network import Ints


def net_depot_positions(sites: Sites) -> Ints:
    """By part, the depot's position less what its centres still need."""
    return sites.positions[:, DEPOT] - sites.centres_need()


def purchases(parts: Parts, below_level: Ints) -> Ints:
    """By part, the units to buy: as many whole lots as fit between the position and the level.

    A part that the plan does not stock has an order quantity of one, so the result is also rounded
    up to the supplier's packs and minimum.
    """
    lots = below_level.clip(0) // parts.order_quantities
    units = lots * parts.order_quantities
    packs = (units + parts.multiples - 1) // parts.multiples
    allowed = np.maximum(packs * parts.multiples, parts.smallest_lots)
    return np.where((units > 0) & parts.may_be_bought, allowed, 0)
