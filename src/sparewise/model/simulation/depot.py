"""When the depot can ship each unit that is asked for.

Every unit that a customer orders lowers the depot's position at that moment, whichever site serves
it, since that site reorders it at once. So the depot's shipments depend only on its own level and
order quantity, and one pass serves every profile that has those.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import inner_kernel
from sparewise.model.network import Floats, Ints
from sparewise.model.simulation.branchless import choose
from sparewise.model.simulation.streams import OrderStream


class Shipments(NamedTuple):
    """The customers' orders, split into groups of units that leave the depot together.

    Shipment i is `units[i]` of the order at index `orders[i]` of the stream. They are at the depot
    from `ready_days[i]` on, and leave on that day or on the order's, whichever is later.
    """

    orders: NDArray[np.uint32]
    units: Ints
    ready_days: Floats


@inner_kernel
def allocate_shipments(orders: OrderStream) -> Shipments:
    """Empty arrays that `ship` can fill, again and again, for any level of the depot.

    A shipment ends an order or uses up a supply. There is the starting stock, and at most one
    purchase order for each order, so n orders make at most 2n + 1 shipments.
    """
    size = 2 * len(orders.days) + 1
    return Shipments(np.empty(size, np.uint32), np.empty(size, np.int64), np.empty(size))


@inner_kernel
def ship(
    orders: OrderStream,
    lead_days: float,
    depot_stock: int,
    room: Shipments,
    quantity: int = 1,
    step: int = 1,
) -> Shipments:
    """Match the units that are asked for with the depot's supplies, first come, first served.

    The rule: with base stock S (`depot_stock`), the first S units come from the starting stock,
    and the n-th unit asked for is ready when the (n - S)-th unit bought arrives. A purchase order
    is placed on the day of the customer's order that triggers it, and takes `lead_days`.

    So the stream of orders also lists the supplies, and two indices move along it: `order` is the
    order being filled, and `trigger` is the first one whose purchase has not been used yet.
    No purchase of a later order is ever used, since every unit that the depot owes is on order.

    For example, take S = 3, a lead time of 10 days, and orders of 2 units on days 0 and 4. The
    first order is one shipment from the starting stock. The second is two: the last unit of that
    stock, and one of the 2 units that were bought on day 0, which is ready on day 10.

    With a `quantity` of one, each order triggers a purchase of its own size. Otherwise the depot
    buys whole lots of `quantity` whenever its position is a lot or more below S, which is an
    (R, nQ) policy. The starting stock is then S less a starting drawdown, and S must be at least
    `quantity` - 1. `step` is the network's `position_step`.

    The result is a view of `room`, from `allocate_shipments`. The next call overwrites it.
    """
    days = orders.days
    units = orders.units

    # The drawdown is S less the position: units that were asked for, and are not bought yet.
    # It starts at one of step - 1, 2 step - 1, ..., quantity - 1, as the stream's phase says.
    # Those are the lowest positions that the depot can be left in, so the promise is a safe one.
    drawdown = int(orders.lot_phase * (quantity // step)) * step + step - 1
    if len(days) == 0:
        return Shipments(room.orders[:0], room.units[:0], room.ready_days[:0])
    one = np.uint64(1)
    last = np.uint64(len(days) - 1)
    order = np.uint64(0)
    trigger = np.uint64(0)
    count = np.uint64(0)
    # Running totals of units: asked for up to this order, supplied before this trigger, shipped.
    asked = units[0]
    supplied = depot_stock - drawdown
    shipped = 0
    # Each turn finishes the order or takes the next supply. It writes a shipment in either case,
    # which the next turn overwrites unless it was counted.
    while order <= last:
        is_filled = supplied >= asked
        filled = choose(is_filled, asked, supplied)
        room.orders[count] = order
        room.units[count] = filled - shipped
        room.ready_days[count] = days[trigger - one] + lead_days if trigger else -np.inf

        # If the next supply is on the shelf already, both can leave as one shipment.
        # If it is still to come, the available units leave without it.
        next_trigger = min(trigger, last)
        is_to_come = days[next_trigger] + lead_days >= days[order]
        leaves = is_filled | (is_to_come & (filled > shipped))
        count += np.uint64(leaves)
        shipped = choose(leaves, filled, shipped)

        bought = choose(is_filled, 0, units[next_trigger])
        if quantity > 1:
            drawdown += bought
            # Most orders buy no lot, and the test saves them a slow division.
            bought = drawdown // quantity * quantity if drawdown >= quantity else 0
            drawdown -= bought
        supplied += bought
        asked += choose(is_filled, units[min(order + one, last)], 0)
        trigger += np.uint64(not is_filled)
        order += np.uint64(is_filled)
    return Shipments(room.orders[:count], room.units[:count], room.ready_days[:count])
