"""Cancels the units on open orders that would lift a position above its level.

A superseded sku's open orders are cancelled first, and then the last to arrive. An order that is
firm or shipped is not cancelled, nor are units of too little value.
"""

from sparewise.actions.state import DEPOT, SUPPLIER, OpenOrderArrays, Parts, Sites
from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Ints


@kernel
def cancel_at_centres(parts: Parts, sites: Sites, open_orders: OpenOrderArrays) -> None:
    """Cancel the centres' excess, in `open_orders` and in `sites`.

    Cancelling a transfer order raises its sender's position, which can give the sender an excess
    too. So a part's open orders are checked again until nothing changes.
    """
    for part in range(len(sites.levels)):
        levels = sites.levels[part]
        free = sites.free[part]
        positions = sites.positions[part]
        first = open_orders.starts[part]
        end = open_orders.starts[part + 1]
        has_changed = True
        while has_changed:
            has_changed = False
            for index in open_orders.cancel_sequence[first:end]:
                receiver = open_orders.receivers[index]
                sender = open_orders.senders[index]
                remaining = open_orders.remaining[index]
                excess = positions[receiver] - levels[receiver]
                if sender == SUPPLIER and not parts.may_be_bought[part]:
                    # It cannot be bought again, so keep what any other site needs.
                    excess = min(excess, positions.sum() - levels.sum())
                if receiver == DEPOT or excess <= 0:
                    continue
                if sender == SUPPLIER:
                    units = _cancellable_purchase(parts, part, remaining, excess)
                elif free[receiver] < 0:
                    # A customer is waiting, and this transfer may be the quickest supply.
                    continue
                else:
                    units = min(remaining, excess)
                if units < open_orders.least_cancelled[index]:
                    continue
                if sender != SUPPLIER:
                    positions[sender] += units
                    free[sender] += units
                open_orders.remaining[index] -= units
                open_orders.least_cancelled[index] = 1  # the call is made anyway
                positions[receiver] -= units
                has_changed = True


@kernel
def cancel_at_depot(parts: Parts, sites: Sites, open_orders: OpenOrderArrays, excess: Ints) -> None:
    """Cancel up to each part's `excess` on the depot's purchase orders, and lower its position."""
    for part in range(len(excess)):
        to_cancel = max(excess[part], 0)
        first = open_orders.starts[part]
        end = open_orders.starts[part + 1]
        for index in open_orders.cancel_sequence[first:end]:
            is_for_depot = open_orders.receivers[index] == DEPOT
            is_purchase = open_orders.senders[index] == SUPPLIER
            units = _cancellable_purchase(parts, part, open_orders.remaining[index], to_cancel)
            if is_for_depot and is_purchase and units >= open_orders.least_cancelled[index]:
                open_orders.remaining[index] -= units
                sites.positions[part, DEPOT] -= units
                to_cancel -= units


@inner_kernel
def _cancellable_purchase(parts: Parts, part: int, ordered: int, excess: int) -> int:
    """All of a purchase order, or else whole packs that leave the supplier's minimum."""
    if ordered <= excess:
        return ordered
    above_minimum = ordered - parts.smallest_lots[part]
    most = max(min(excess, above_minimum), 0)
    pack = parts.multiples[part]
    return int(most // pack * pack)
