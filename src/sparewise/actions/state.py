"""Today's stock, open orders and levels, as the arrays on which actions are decided.

A *site* is the number of a location, and site 0 is the depot. Each sku has a *row*. A *part* is
the row in which a sku's stock counts: its own, or its successor's if it is superseded and its
stock can be used up.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.model.network import Floats, Ints

DEPOT = 0
# The sender of a purchase order.
SUPPLIER = -1
# The place in `Sites.moments` of the whole network's demand.
NETWORK = -1


class Parts(NamedTuple):
    """By part. A purchase order is a multiple of `multiples`, and at least `smallest_lots`."""

    lead_days: Floats
    unit_costs: Floats
    weights_kg: Floats
    order_quantities: Ints
    smallest_lots: Ints
    multiples: Ints
    may_be_bought: NDArray[np.bool_]
    window_days: Floats
    # Whether the part's plan counts on loans between centres.
    uses_laterals: NDArray[np.bool_]


class Sites(NamedTuple):
    """By `[part, site]`. Cancellations and moves change the three counts of units in place."""

    levels: Ints
    # On hand, less what is owed to customers or promised to other sites.
    free: Ints
    # Free stock plus what is on order.
    positions: Ints
    # Owed to a centre's customers, who would get them soonest if they were shipped today.
    unserved: Ints
    # From the depot.
    transit_days: Floats
    # Until the part's demand there ends. Infinite if no end is known.
    days_left: Floats
    # Whether a shipment from the depot arrives within the window.
    is_near_depot: NDArray[np.bool_]
    # Of each site's own demand, and then of the `NETWORK`'s. `shortage` names the last axis.
    moments: Floats

    def snapshot(self) -> "Sites":
        """A copy that later actions do not change."""
        return self._replace(
            free=self.free.copy(), positions=self.positions.copy(), unserved=self.unserved.copy()
        )

    def centres_need(self) -> Ints:
        """By part, the units that would bring every centre's position up to its level."""
        below_level = self.levels - self.positions
        return np.asarray(below_level[:, 1:].clip(0).sum(axis=1))


class OpenOrderArrays(NamedTuple):
    """The open purchase and transfer orders, sorted by part and then by `arrival_days`."""

    # A part's open orders are those from `starts[part]` up to `starts[part + 1]`.
    starts: Ints
    receivers: Ints
    senders: Ints
    is_shipped: NDArray[np.bool_]
    arrival_days: Floats
    # The units still to come. Cancellations lower them in place.
    remaining: Ints
    # The fewest units worth cancelling. It is beyond any quantity if the order is firm or shipped.
    least_cancelled: Ints
    # The indices of each part's open orders, with the first to cancel first.
    cancel_sequence: Ints


class FailedUnits(NamedTuple):
    """By row, since a superseded sku has a repair time and a yield of its own."""

    # The chance that a unit comes back usable.
    yields: Floats
    repair_days: Floats
    # By `[row, site]`: the units that await repair there, and those on repair orders for it.
    at_sites: Ints
    in_repair: Ints
    # On open orders that return them to the depot.
    returning: Ints
    # By part, the shortest repair of any of its failed units. Infinite if it has none.
    quickest_days: Floats


class LaneArrays(NamedTuple):
    """By `[sender, receiver]`. The days are infinite where there is no lane."""

    days: Floats
    costs: Floats
    costs_per_kg: Floats


class Today(NamedTuple):
    """The arrays, and the frames that name their rows."""

    parts: Parts
    sites: Sites
    open_orders: OpenOrderArrays
    lanes: LaneArrays
    failed: FailedUnits
    # The name of each site.
    locations: pl.Series
    # Each sku, with its `row` and its `part`.
    master: pl.DataFrame
    # Each sku's own stock at each site, before today's actions.
    holdings: pl.DataFrame
    # A row for each of the `open_orders`, in the same sequence.
    open_order_rows: pl.DataFrame

    def with_cancelled(self) -> pl.DataFrame:
        """The `open_order_rows`, with the units that are `cancelled` so far."""
        cancelled = pl.col("quantity") - self.open_orders.remaining
        return self.open_order_rows.with_columns(cancelled=cancelled)
