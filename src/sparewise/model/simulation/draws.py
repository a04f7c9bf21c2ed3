"""The rates and the order sizes of a stream: by plain random sampling, or by stratified sampling.

A rare large order or a high rate decides much of the loss. A short stream that holds twice their
share misleads a search. So stratified draws take evenly spaced quantiles of their distribution, in
random order, as in Latin hypercube sampling.
"""

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import inner_kernel
from sparewise.model.demand_law import LOOKUP_STEPS, DemandLaw
from sparewise.model.network import Floats, Ints

_SIZES_DRAWN_IN_A_BUNDLE = 12
# Up to here, the cube root of a gamma variable is close to normal (Wilson and Hilferty, 1931).
_WIDEST_STRATIFIED_CV = 1.0
_NEGLIGIBLE_CV = 1e-9
_SMALLEST_CUBE_ROOT = 1e-3
_JUST_UNDER_ONE = 1 - 1e-16


@inner_kernel
def draw_factors(
    demand: DemandLaw, rng: np.random.Generator, is_stratified: bool, factors: Floats
) -> None:
    """Fill `factors[replication, site]`, which multiply the mean rates.

    Each is the product of two gamma variables of mean one: one that all sites share, and the
    site's own. Where the rate is given, the factor is one.
    """
    replications, sites = factors.shape
    shared = np.empty(replications)
    own = np.empty(replications)
    normals = np.empty(replications if is_stratified else 0)
    for stratum in range(len(normals)):
        # Tukey's lambda approximation to the quantiles of the normal distribution.
        point = (stratum + 0.5) / replications
        normals[stratum] = 4.91 * (point**0.14 - (1 - point) ** 0.14)
    _draw_gammas(demand.shared_cv, rng, normals, shared)
    for site in range(sites):
        _draw_gammas(demand.own_cvs[site], rng, normals, own)
        for row in range(replications):
            factors[row, site] = shared[row] * own[row] if demand.is_estimated[site] else 1.0


@inner_kernel
def _draw_gammas(cv: float, rng: np.random.Generator, normals: Floats, gammas: Floats) -> None:
    """Fill `gammas` with gamma variables of mean one, whose coefficient of variation is `cv`.

    If there are `normals`, each becomes a gamma quantile by the Wilson-Hilferty transformation,
    and takes a random place by the inside-out Fisher-Yates shuffle.
    """
    for place in range(len(gammas)):
        if cv <= _NEGLIGIBLE_CV:
            gammas[place] = 1.0
        elif len(normals) == 0 or cv > _WIDEST_STRATIFIED_CV:
            gammas[place] = rng.standard_gamma(1 / cv**2) * cv**2
        else:
            cube_root = 1 - cv**2 / 9 + normals[place] * cv / 3
            other = int(rng.random() * (place + 1))
            gammas[place] = gammas[other]
            gammas[other] = max(cube_root, _SMALLEST_CUBE_ROOT) ** 3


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
    sizes = demand.sizes
    lookup = demand.size_lookup
    is_estimated = demand.is_estimated
    has_sizes = sizes[-1] > 1
    cumulative_chances = demand.size_chances.cumsum()
    cumulative_chances[-1] = 2.0  # above every point, however the sum was rounded

    def size_at(point: float) -> int:
        """The size at this quantile: inverse transform sampling, with a guide table."""
        index = np.uint64(lookup[np.uint32(np.int32(point * LOOKUP_STEPS))])
        while point >= cumulative_chances[index]:
            index += np.uint64(1)
        return int(sizes[index])

    def bundle_size(lines: int) -> int:
        """The sum of `lines` sizes. For a large bundle, only some are drawn.

        Their deviation from the mean is then scaled to have the variance of the whole sum.
        """
        drawn = min(lines, _SIZES_DRAWN_IN_A_BUNDLE)
        total = 0
        for _ in range(drawn):
            total += size_at(rng.random())
        if drawn < lines:
            deviation = (total - drawn * demand.mean_size) * np.sqrt(lines / drawn)
            # Rounding at random keeps the mean.
            total = int(lines * demand.mean_size + deviation + rng.random())
        return max(total, 1)

    if len(bundled_lines):
        for order in range(len(sites)):
            lines = bundled_lines[order]
            units[order] = bundle_size(lines) if has_sizes and is_estimated[sites[order]] else lines
    elif is_stratified and has_sizes:
        # Each site has two groups: its orders in warm-ups, and those that are counted.
        groups = 2 * sites + np.minimum(batches, 1)
        points = _stratified_points(rng, groups, 2 * len(is_estimated))
        for order in range(len(sites)):
            units[order] = size_at(points[order]) if is_estimated[sites[order]] else 1
    else:
        for order in range(len(sites)):
            units[order] = size_at(rng.random()) if has_sizes and is_estimated[sites[order]] else 1


@inner_kernel
def _stratified_points(
    rng: np.random.Generator, groups: NDArray[np.integer], group_count: int
) -> Floats:
    """A point from 0 to 1 for each order. A group's points are evenly spaced, in random order."""
    group_sizes = np.zeros(group_count, np.int64)
    for group in groups:
        group_sizes[group] += 1

    # The shuffled points of all groups, one group after another.
    shuffled = np.empty(len(groups))
    next_places = np.zeros(group_count, np.int64)
    first = 0
    for group in range(group_count):
        size = group_sizes[group]
        shift = rng.random()
        for place in range(size):
            other = first + int(rng.random() * (place + 1))
            shuffled[first + place] = shuffled[other]
            shuffled[other] = min((place + shift) / size, _JUST_UNDER_ONE)
        next_places[group] = first
        first += size

    points = np.empty(len(groups))
    for order in range(len(groups)):
        points[order] = shuffled[next_places[groups[order]]]
        next_places[groups[order]] += 1
    return points
