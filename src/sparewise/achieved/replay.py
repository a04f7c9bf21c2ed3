"""Serves the real orders from shelves that follow the levels of their time, as the model says.

Each site has a queue of the units that it holds or awaits and has not given to anyone, each with
the day on which it arrives. A unit serves orders from the day after. The queue's length is the
site's position, and whoever asks first gets the earliest units.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats, Ints

_DEPOT = 0
_LONG_AGO = -1e9
_ROUNDING = 1e-6


class ReplayEvents(NamedTuple):
    """Orders and new plans, sorted by part and day. On one day, orders come first.

    An order has `units`. A plan has none, but the part's terms, and a `level` unless that is NaN.
    The plans of the `first_day` find their shelves full. `transit` is that of the event's site.
    """

    starts: Ints
    site: Ints
    day: Floats
    units: Floats
    level: Floats
    lot: Floats
    lead_days: Floats
    window_days: Floats
    uses_laterals: NDArray[np.bool_]
    transit: Floats
    first_day: float


class _Shelves(NamedTuple):
    """One part's queues, in rows by site that are used as rings, and its rules."""

    days: Floats
    units: Floats
    first: Ints
    lengths: Ints
    positions: Floats
    levels: Floats
    transit: Floats
    # The depot's lot, and its lead time.
    terms: Floats


# Beyond this many deliveries under way to one site, the last ones are taken together.
_RING = 1024


@kernel
def replay(events: ReplayEvents, lane_days: Floats) -> NDArray[np.bool_]:
    """By event, whether an order was served at once. `lane_days` is by sender and receiver."""
    sites = len(lane_days)
    counts = np.zeros((2, sites), np.int64)
    shelves = _Shelves(
        np.zeros((sites, _RING)),
        np.zeros((sites, _RING)),
        counts[0],
        counts[1],
        np.zeros(sites),
        np.zeros(sites),
        np.zeros(sites),
        np.zeros(2),
    )
    is_served = np.zeros(len(events.day), np.bool_)
    for part in range(len(events.starts) - 1):
        counts[:] = 0
        shelves.positions[:] = 0.0
        shelves.levels[:] = 0.0
        shelves.terms[0] = 1.0
        shelves.terms[1] = 0.0
        # The longest lane by which a centre borrows.
        window_days = -1.0
        for event in range(events.starts[part], events.starts[part + 1]):
            site = events.site[event]
            day = events.day[event]
            shelves.transit[site] = events.transit[event]
            if events.units[event] > 0:
                units = events.units[event]
                is_served[event] = _serve(shelves, site, day, units, window_days, lane_days)
                continue
            shelves.terms[1] = events.lead_days[event]
            window_days = events.window_days[event] if events.uses_laterals[event] else -1.0
            if np.isnan(events.level[event]):
                continue
            shelves.levels[site] = events.level[event]
            if site == _DEPOT:
                shelves.terms[0] = events.lot[event]
            if day <= events.first_day:
                _add(shelves, site, _LONG_AGO, events.level[event])
            else:
                _refill(shelves, site, day, 0.0)
    return is_served


@inner_kernel
def _serve(
    shelves: _Shelves, site: int, day: float, units: float, window_days: float, lane_days: Floats
) -> bool:
    short = units - _take(shelves, site, units, day - 1)
    if short > _ROUNDING and site != _DEPOT and window_days >= 0:
        rest = short - _take(shelves, site, short, day + window_days)
        at_depot = _there_by(shelves, _DEPOT, day + window_days - shelves.transit[site])
        from_depot = min(rest, at_depot) if shelves.transit[site] <= window_days else 0.0
        owed = rest
        for lender in np.argsort(lane_days[:, site], kind="mergesort"):
            if lane_days[lender, site] <= window_days and owed - from_depot > _ROUNDING:
                owed -= _take(shelves, lender, owed - from_depot, day)
                _refill(shelves, lender, day, 0.0)
    else:
        owed = short
    _refill(shelves, site, day, owed)
    _take(shelves, site, owed, np.inf)
    return short <= _ROUNDING


@inner_kernel
def _refill(shelves: _Shelves, site: int, day: float, owed: float) -> None:
    """Order what keeps the position at its level, once the `owed` units are taken."""
    if site == _DEPOT:
        _buy(shelves, day, owed)
        return
    lacking = np.ceil(shelves.levels[site] + owed - shelves.positions[site] - _ROUNDING)
    if lacking <= 0:
        return
    _buy(shelves, day, lacking)
    while lacking > _ROUNDING and shelves.lengths[_DEPOT]:
        at_depot = shelves.days[_DEPOT, shelves.first[_DEPOT]]
        units = _take(shelves, _DEPOT, lacking, at_depot)
        _add(shelves, site, max(day, at_depot) + shelves.transit[site], units)
        lacking -= units


@inner_kernel
def _buy(shelves: _Shelves, day: float, owed: float) -> None:
    lot = shelves.terms[0]
    position = shelves.positions[_DEPOT] - owed
    lots = np.floor((shelves.levels[_DEPOT] - position + _ROUNDING) / lot)
    lots = max(lots, np.ceil((-position - _ROUNDING) / lot))
    _add(shelves, _DEPOT, day + shelves.terms[1], lots * lot)


@inner_kernel
def _add(shelves: _Shelves, site: int, day: float, units: float) -> None:
    if units <= 0:
        return
    shelves.positions[site] += units
    last = (shelves.first[site] + shelves.lengths[site] - 1) % _RING
    is_with_last = shelves.lengths[site] > 0 and shelves.days[site, last] >= day
    if is_with_last or shelves.lengths[site] == _RING:
        shelves.units[site, last] += units
        shelves.days[site, last] = max(day, shelves.days[site, last])
        return
    shelves.days[site, (last + 1) % _RING] = day
    shelves.units[site, (last + 1) % _RING] = units
    shelves.lengths[site] += 1


@inner_kernel
def _take(shelves: _Shelves, site: int, most: float, latest_day: float) -> float:
    """Take up to `most` of the units that arrive by this day."""
    taken = 0.0
    while shelves.lengths[site] and most - taken > _ROUNDING:
        first = shelves.first[site]
        if shelves.days[site, first] > latest_day:
            break
        units = min(most - taken, shelves.units[site, first])
        taken += units
        shelves.units[site, first] -= units
        if shelves.units[site, first] <= _ROUNDING / 2:
            shelves.first[site] = (first + 1) % _RING
            shelves.lengths[site] -= 1
    shelves.positions[site] -= taken
    return taken


@inner_kernel
def _there_by(shelves: _Shelves, site: int, day: float) -> float:
    units = 0.0
    for place in range(shelves.lengths[site]):
        entry = (shelves.first[site] + place) % _RING
        if shelves.days[site, entry] <= day:
            units += shelves.units[site, entry]
    return units
