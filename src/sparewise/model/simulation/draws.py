"""The rates and the order sizes of a stream: at random, or stratified.

A rare large order or a high rate decides much of the loss. A short stream that holds twice their
share misleads a search, so its draws are spread evenly over their law, and then shuffled.
"""

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import inner_kernel
from sparewise.model.demand_law import LOOKUP_STEPS, DemandLaw
from sparewise.model.network import Floats, Ints

_SIZES_DRAWN_IN_A_BUNDLE = 12
# Up to here, the cube root of a gamma variable is close to normal (Wilson and Hilferty, 1931).
_WIDEST_STRATIFIED_CV = 1.0


@inner_kernel
def draw_factors(
    demand: DemandLaw, rng: np.random.Generator, is_stratified: bool, factors: Floats
) -> None:
    """Fill `factors[replication, site]`, which multiply the mean rates."""
    count, sites = factors.shape
    shared, own, normals = np.empty(count), np.empty(count), np.empty(count * is_stratified)
    for place in range(len(normals)):
        # Tukey's approximation to the quantiles of the normal law.
        point = (place + 0.5) / count
        normals[place] = 4.91 * (point**0.14 - (1 - point) ** 0.14)
    _draw_gammas(demand.shared_cv, rng, normals, shared)
    for site in range(sites):
        _draw_gammas(demand.own_cvs[site], rng, normals, own)
        for row in range(count):
            factors[row, site] = shared[row] * own[row] if demand.is_estimated[site] else 1.0


@inner_kernel
def _draw_gammas(cv: float, rng: np.random.Generator, normals: Floats, gammas: Floats) -> None:
    """Of mean one: from the `normals` in random order, if there are any."""
    for place in range(len(gammas)):
        if cv <= 1e-9:
            gammas[place] = 1.0
        elif len(normals) == 0 or cv > _WIDEST_STRATIFIED_CV:
            gammas[place] = rng.standard_gamma(1 / cv**2) * cv**2
        else:
            root, other = 1 - cv**2 / 9 + normals[place] * cv / 3, int(rng.random() * (place + 1))
            gammas[place], gammas[other] = gammas[other], max(root, 1e-3) ** 3


@inner_kernel
def draw_sizes(
    demand: DemandLaw,
    rng: np.random.Generator,
    sites: NDArray[np.int32],
    batches: NDArray[np.int32],
    bundled_lines: Ints,
    is_stratified: bool,
    units: Ints,
) -> None:
    """Fill `units`, for each order or each bundle. Bundles are never stratified."""
    sizes, lookup, is_estimated = demand.sizes, demand.size_lookup, demand.is_estimated
    size_reach, varies = demand.size_chances.cumsum(), sizes[-1] > 1
    size_reach[-1] = 2.0

    def size_at(point: float) -> int:
        index = np.uint64(lookup[np.uint64(point * LOOKUP_STEPS)])
        while point >= size_reach[index]:
            index += np.uint64(1)
        return int(sizes[index])

    def bundle_size(lines: int) -> int:
        """A large bundle draws some of its sizes, and scales their deviation from the mean."""
        total, picked = 0, min(lines, _SIZES_DRAWN_IN_A_BUNDLE)
        for _ in range(picked):
            total += size_at(rng.random())
        if picked < lines:
            deviation = (total - picked * demand.mean_size) * np.sqrt(lines / picked)
            total = int(lines * demand.mean_size + deviation + rng.random())
        return max(total, 1)

    if len(bundled_lines):
        for order in range(len(sites)):
            lines = bundled_lines[order]
            units[order] = bundle_size(lines) if varies and is_estimated[sites[order]] else lines
    elif is_stratified and varies:
        points = _stratified_points(rng, 2 * sites + (batches > 0), 2 * len(is_estimated))
        for order in range(len(sites)):
            units[order] = size_at(points[order]) if is_estimated[sites[order]] else 1
    else:
        for order in range(len(sites)):
            units[order] = size_at(rng.random()) if varies and is_estimated[sites[order]] else 1


@inner_kernel
def _stratified_points(rng: np.random.Generator, groups: NDArray[np.integer], count: int) -> Floats:
    """Within each group, points that are evenly spaced from 0 to 1, in random order."""
    ends = np.zeros(count + 1, np.int64)
    for group in groups:
        ends[group + 1] += 1
    points, deck = np.empty(len(groups)), np.empty(len(groups))
    for group in range(count):
        first, size, shift = ends[group], ends[group + 1], rng.random()
        ends[group + 1] += first
        for place in range(size):
            other = first + int(rng.random() * (place + 1))
            deck[first + place], deck[other] = deck[other], min((place + shift) / size, 1 - 1e-16)
    for order in range(len(groups)):
        points[order] = deck[ends[groups[order]]]
        ends[groups[order]] += 1
    return points
