"""Real orders played through the network, for backtests."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sparewise.model.network import Floats, Ints, Network, build_network, profile_levels
from sparewise.model.part import Part
from sparewise.model.simulation.reorder_rules import ReorderRules, serve_by_rules
from sparewise.model.simulation.serving import (
    BORROWED,
    LATE,
    LATE_LINES,
    MISSED,
    MISSED_LINES,
    ServedUnits,
    serve,
)
from sparewise.model.simulation.streams import OrderStream, count_in_flight


class Delivery(NamedTuple):
    """The units and lines asked for, and how many were served at once or within the window."""

    units: int
    direct_units: int
    window_units: int
    lateral_units: int
    lines: int
    direct_lines: int
    window_lines: int


class Deliveries(NamedTuple):
    """The figures of a `Delivery`, each by period."""

    units: Ints
    direct_units: Ints
    window_units: Ints
    lateral_units: Ints
    lines: Ints
    direct_lines: Ints
    window_lines: Ints


class StockMovements(NamedTuple):
    """Every purchase, shipment and loan among so many sites. A purchase has the sender -1."""

    senders: Ints
    receivers: Ints
    units: Ints
    leaves: Floats
    arrives: Floats
    site_count: int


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
) -> Delivery:
    """Serve orders given in time order; `locations` are indices into `part.locations`.

    Orders before `start_day` only warm the pipeline up. A unit that arrives at the very moment of
    an order is not yet on the shelf. Every location starts with its base stock. The depot buys lots
    of `order_quantity`.
    """
    network = build_network(part, use_laterals=use_laterals, count_pipeline=count_pipeline)
    network = network.at_mean_time()
    periods = np.where(np.array(days, np.float64) >= start_day, 0, -1)
    orders = _recorded_stream(network, days, locations, units, periods, period_count=1)
    levels = profile_levels(part, profile, order_quantity)
    served = serve(network._replace(order_quantity=order_quantity), orders, levels)
    return Delivery(*(int(figure[0]) for figure in _deliveries(orders, served)))


def replay_by_rules(
    network: Network,
    rules: ReorderRules,
    days: Floats,
    locations: Ints,
    units: Ints,
    periods: Ints,
    period_count: int,
) -> tuple[Deliveries, StockMovements]:
    """The same while each location reorders by `rules`. The orders of period -1 are the warm-up."""
    orders = _recorded_stream(network, days, locations, units, periods, period_count)
    served, _, _, movements = serve_by_rules(network, orders, rules, True)
    senders, receivers, moved = movements[:, :3].T.astype(np.int64)
    leaves, arrives = movements[:, 3:].T
    site_count = len(network.rates)
    return _deliveries(orders, served), StockMovements(
        senders, receivers, moved, leaves, arrives, site_count
    )


def _deliveries(orders: OrderStream, served: ServedUnits) -> Deliveries:
    """Batch 0 is the warm-up, and the others are the periods."""
    batch_count = len(orders.totals)
    units = np.bincount(orders.batches, orders.units, batch_count)[1:].astype(np.int64)
    lines = np.bincount(orders.batches, minlength=batch_count)[1:]
    tallies = served.tallies[1:].sum(axis=1).T.astype(np.int64)
    line_tallies = served.line_tallies[1:].sum(axis=1).T.astype(np.int64)
    return Deliveries(
        units=units,
        direct_units=units - tallies[MISSED],
        window_units=units - tallies[LATE],
        lateral_units=tallies[BORROWED],
        lines=lines,
        direct_lines=lines - line_tallies[MISSED_LINES],
        window_lines=lines - line_tallies[LATE_LINES],
    )


def _recorded_stream(
    network: Network,
    days: ArrayLike,
    locations: ArrayLike,
    units: ArrayLike,
    periods: Ints,
    period_count: int,
) -> OrderStream:
    """Check the orders, and make a stream with a batch for each period. Empty ones are dropped."""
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
        batches=(periods[has_units] + 1).astype(np.int32),
        totals=np.zeros((period_count + 1, len(network.rates), 0)),
        most_in_flight=count_in_flight(times, network.lead_days + network.transit_days.max()),
    )
