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

    A shipment ends an order or uses up a supply. The starting stock is one, and without a repair
    loop there is at most one other for each order.
    """
    size = len(orders.days) + max(len(orders.days), len(orders.supplies.days)) + 1
    return Shipments(np.empty(size, np.uint32), np.empty(size, np.int64), np.empty(size))


@inner_kernel
def most_shipments_in_flight(orders: OrderStream) -> int:
    """An upper bound on the shipments that are on their way at one time.

    A shipment either completes an order or uses up a supply, which makes two for each order.
    A repair loop adds two: the order's second supply, and a quick supply from a later order.
    """
    per_order = 4 if len(orders.supplies.days) else 2
    return per_order * orders.most_in_flight + 2


@inner_kernel
def first_drawdown(orders: OrderStream, quantity: int, step: int) -> int:
    """The drawdown is the base stock less the position: units that are due, and not bought yet.

    It starts at one of step - 1, 2 step - 1, ..., quantity - 1, as the stream's phase says.
    Those are the lowest positions that the depot can be left in, so the promise is a safe one.
    """
    return int(orders.lot_phase * (quantity // step)) * step + step - 1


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

    So the stream of orders also lists the supplies, unless a repair loop gives it `supplies` with
    days of their own. Two indices move on: `order` is the order being filled, and `supply` is the
    first that has not been used yet. They never run out, since every unit owed is on order.

    For example, take S = 3, a lead time of 10 days, and orders of 2 units on days 0 and 4. The
    first order is one shipment from the starting stock. The second is two: the last unit of that
    stock, and one of the 2 units that were bought on day 0, which is ready on day 10.

    With a `quantity` of one, each order triggers a purchase of its own size. Otherwise the depot
    buys whole lots of `quantity` whenever its position is a lot or more below S, which is an
    (R, nQ) policy. The starting stock is then S less a starting drawdown, and S must be at least
    `quantity` - 1. `step` is the network's `position_step`. Repairs come in no lots.

    The result is a view of `room`, from `allocate_shipments`. The next call overwrites it.
    """
    days = orders.days
    units = orders.units
    is_bought = orders.supplies.is_bought
    has_loop = len(is_bought) > 0
    supply_days = orders.supplies.days if has_loop else days
    supply_units = orders.supplies.units if has_loop else units
    delay_days = 0.0 if has_loop else lead_days

    drawdown = first_drawdown(orders, quantity, step)
    if len(days) == 0:
        return Shipments(room.orders[:0], room.units[:0], room.ready_days[:0])
    one = np.uint64(1)
    last = np.uint64(len(days) - 1)
    last_supply = np.uint64(len(supply_days) - 1)
    order = np.uint64(0)
    supply = np.uint64(0)
    count = np.uint64(0)
    # Running totals of units: asked for up to this order, supplied before this supply, shipped.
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
        room.ready_days[count] = supply_days[supply - one] + delay_days if supply else -np.inf

        # If the next supply is on the shelf already, both can leave as one shipment.
        # If it is still to come, the available units leave without it.
        next_supply = min(supply, last_supply)
        is_to_come = supply_days[next_supply] + delay_days >= days[order]
        leaves = is_filled | (is_to_come & (filled > shipped))
        count += np.uint64(leaves)
        shipped = choose(leaves, filled, shipped)

        coming = choose(is_filled, 0, supply_units[next_supply])
        if quantity > 1 and (not has_loop or is_bought[next_supply]):
            drawdown += coming
            # Most orders buy no lot, and the test saves them a slow division.
            coming = drawdown // quantity * quantity if drawdown >= quantity else 0
            drawdown -= coming
        supplied += coming
        asked += choose(is_filled, units[min(order + one, last)], 0)
        supply += np.uint64(not is_filled)
        order += np.uint64(is_filled)
    return Shipments(room.orders[:count], room.units[:count], room.ready_days[:count])
