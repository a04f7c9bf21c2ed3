"""Decides the depot's purchases, by an (R, nQ) policy with the reorder point R = level - Q."""

import numpy as np

from sparewise.actions.state import DEPOT, Parts, Sites
from sparewise.model.network import Ints

# A purchase that takes more orders than this stays one row, whose reason gives the maximum.
_MOST_ORDERS_LISTED = 100


def net_depot_positions(sites: Sites) -> Ints:
    """By part, the depot's position less what its centres still need."""
    return sites.positions[:, DEPOT] - sites.centres_need()


def purchases(parts: Parts, below_level: Ints) -> Ints:
    """By part, the units to buy: as many whole lots as fit between the position and the level.

    A part that the plan does not stock has an order quantity of one, so the result is also rounded
    up to the supplier's packs and minimum.
    """
    lots = below_level.clip(0) // parts.order_quantities
    return within_terms(parts, lots * parts.order_quantities)


def within_terms(parts: Parts, units: Ints) -> Ints:
    """By part, the units rounded up to packs and the minimum, or none if it cannot be bought."""
    packs = (units + parts.multiples - 1) // parts.multiples
    allowed = np.maximum(packs * parts.multiples, parts.smallest_lots)
    return np.where((units > 0) & parts.may_be_bought, allowed, 0)


def purchase_orders(parts: Parts, largest_lots: Ints, units: Ints) -> tuple[Ints, Ints]:
    """The part and the units of each order, in as few orders as the supplier's maximum allows.

    The first orders are the largest, and each has at least the minimum, even if that adds units.
    A largest lot of zero is no limit.
    """
    is_limited = (largest_lots > 0) & (units <= largest_lots * _MOST_ORDERS_LISTED)
    largest = np.where(is_limited, largest_lots, units.clip(1))
    counts = -(-units // largest)
    part = np.repeat(np.arange(len(units)), counts)
    earlier_orders = np.arange(len(part)) - (counts.cumsum() - counts)[part]
    smallest = parts.smallest_lots[part]
    room = largest[part] - smallest
    above_minimums = units[part] - counts[part] * smallest
    return part, smallest + (above_minimums - earlier_orders * room).clip(0, room)
