"""Real orders played through the network, for backtests."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sparewise.model.network import Network, build_network, profile_levels
from sparewise.model.part import Part
from sparewise.model.simulation.reorder_rules import ReorderRules, serve_by_rules
from sparewise.model.simulation.serving import (
    BORROWED,
    LATE,
    LATE_LINES,
    MISSED,
    MISSED_LINES,
    serve,
)
from sparewise.model.simulation.streams import OrderStream, count_in_flight

_COUNTED_BATCH = 1


class Delivery(NamedTuple):
    """The units and lines asked for, and how many were served at once or within the window."""

    units: int
    direct_units: int
    window_units: int
    lateral_units: int
    lines: int
    direct_lines: int
    window_lines: int


def replay_orders(
    part: Part,
    profile: Sequence[int],
    days: ArrayLike,
    locations: ArrayLike,
    units: ArrayLike,
    *,
    start_day: float,
    use_laterals: bool,
    count_pipeline: bool,
    order_quantity: int = 1,
    rules: ReorderRules | None = None,
) -> Delivery:
    """Serve orders given in time order; `locations` are indices into `part.locations`.

    Orders before `start_day` only warm the pipeline up. A unit that arrives at the very moment of
    an order is not yet on the shelf. Every location starts with its base stock. The depot buys lots
    of `order_quantity`, unless `rules` say how each location orders.
    """
    network = build_network(part, use_laterals=use_laterals, count_pipeline=count_pipeline)
    orders = _recorded_stream(network, days, locations, units, start_day)
    if rules is None:
        levels = profile_levels(part, profile, order_quantity)
        served = serve(network._replace(order_quantity=order_quantity), orders, levels)
    else:
        served = serve_by_rules(network, orders, rules).served
    is_counted = orders.batches == _COUNTED_BATCH
    units_asked = int(orders.units[is_counted].sum())
    lines_asked = int(is_counted.sum())
    tallies = served.tallies[_COUNTED_BATCH].sum(axis=0)
    line_tallies = served.line_tallies[_COUNTED_BATCH].sum(axis=0)
    return Delivery(
        units=units_asked,
        direct_units=units_asked - int(tallies[MISSED]),
        window_units=units_asked - int(tallies[LATE]),
        lateral_units=int(tallies[BORROWED]),
        lines=lines_asked,
        direct_lines=lines_asked - int(line_tallies[MISSED_LINES]),
        window_lines=lines_asked - int(line_tallies[LATE_LINES]),
    )


def _recorded_stream(
    network: Network, days: ArrayLike, locations: ArrayLike, units: ArrayLike, start_day: float
) -> OrderStream:
    """Check the orders, and make a stream of a warm-up and one batch. Empty orders are dropped."""
    times = np.array(days, np.float64)
    sites = np.array(locations, np.int32)
    sizes = np.array(units, np.int64)
    if not (times.ndim == 1 and times.shape == sites.shape == sizes.shape):
        raise ValueError("give one day, location and quantity for each order")
    if not np.isfinite(times).all() or (np.diff(times) < 0).any() or (sizes < 0).any():
        raise ValueError("orders must come in time order, with no negative quantity")
    if ((sites < 0) | (sites >= len(network.rates))).any():
        raise ValueError("an order names a location that the part does not have")
    has_units = sizes > 0
    times = times[has_units]
    return OrderStream(
        days=times,
        sites=sites[has_units],
        units=sizes[has_units],
        batches=np.where(times >= start_day, _COUNTED_BATCH, 0).astype(np.int32),
        totals=np.zeros((_COUNTED_BATCH + 1, len(network.rates), 0)),
        most_in_flight=count_in_flight(times, network.lead_days + network.transit_days.max()),
    )
