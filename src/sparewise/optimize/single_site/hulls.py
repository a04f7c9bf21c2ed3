"""Picks, from a single site's policies, those that are best at some price of service.

They lie on the lower convex hull of cost against loss. The policies come as tables with a row for
each quantity, in which the top rises. A *point* is a position in such a table, once it is flat.
"""

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import inner_kernel
from sparewise.model.network import Floats, Ints

Flags = NDArray[np.bool_]

# Where over half of the demand is missed, cost is near zero and no measure of an error.
_LOSS_FOR_LEAST_COST = 0.5
# After so many larger quantities that no price picks, still larger ones are not tried.
_ROWS_WITHOUT_GAIN = 8


@inner_kernel
def lower_hull(costs: Floats, losses: Floats, first: int, end: int, width: int) -> Ints:
    """The hull's points by rising cost, among the rows from `first` up to `end`.

    Each row is merged into the hull so far, by Andrew's monotone chain.
    """
    hull = np.empty((end - first) * width, np.int64)
    merged = np.empty_like(hull)
    size = 0
    last_useful_row = first + _ROWS_WITHOUT_GAIN
    for row in range(first, end):
        old = 0
        new = row * width
        row_end = new + width
        count = 0
        while old < size or new < row_end:
            if new == row_end or (old < size and costs[hull[old]] <= costs[new]):
                point = hull[old]
                old += 1
            else:
                point = new
                new += 1
            if count > 0 and losses[point] >= losses[merged[count - 1]]:
                continue
            while count > 1:
                left = merged[count - 2]
                middle = merged[count - 1]
                before = (costs[middle] - costs[left]) * (losses[middle] - losses[point])
                after = (costs[point] - costs[middle]) * (losses[left] - losses[middle])
                if before < after:  # the cost of each bit of service still rises
                    break
                count -= 1
            merged[count] = point
            count += 1
        size = count
        for place in range(size):
            hull[place] = merged[place]
            if merged[place] >= row * width:
                last_useful_row = max(last_useful_row, row)
        if row >= last_useful_row + _ROWS_WITHOUT_GAIN:
            break
    return hull[:size]


@inner_kernel
def keep_hull(costs: Floats, losses: Floats, hull: Ints, tolerance: float, is_kept: Flags) -> None:
    """Mark so many of the hull's points that any price has one within `tolerance` of its best.

    That is a share of the cost. Points that are marked already count.
    """
    last = len(hull) - 1
    middle = 0
    while middle < last and losses[hull[middle]] > _LOSS_FOR_LEAST_COST:
        middle += 1
    least_cost = costs[hull[middle]]
    is_kept[hull[0]] = True
    is_kept[hull[last]] = True
    start = 0
    for end in range(2, last + 1):
        left = hull[start]
        price = (costs[hull[end]] - costs[left]) / (losses[left] - losses[hull[end]])
        for between in range(start + 1, end):
            point = hull[between]
            # What the point saves over the mix of the two ends that has the same loss.
            saving = costs[left] + price * (losses[left] - losses[point]) - costs[point]
            if is_kept[point] or saving > tolerance * max(costs[point], least_cost):
                start = end - 1
                is_kept[hull[start]] = True
                break


@inner_kernel
def keep_between(
    losses: Floats, hull: Ints, width: int, ratio: float, step: float, is_kept: Flags
) -> None:
    """Mark points off the hull along its long edges, since they close the last gap to a target.

    They are lower tops of an edge's end: one whenever the loss has risen by `ratio` or by `step`.
    """
    for place in range(1, len(hull)):
        end = hull[place]
        loss = losses[end]
        for point in range(end - 1, end - end % width - 1, -1):
            if losses[point] >= losses[hull[place - 1]]:
                break
            # Of several tops with the same loss, the lowest costs least.
            is_lowest = point % width == 0 or losses[point - 1] > losses[point]
            if is_lowest and losses[point] >= min(loss * ratio, loss + step):
                is_kept[point] = True
                loss = losses[point]
