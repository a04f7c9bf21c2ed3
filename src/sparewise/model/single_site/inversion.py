"""A single site's figures where the levels run into millions, on a coarser grid of levels.

The laws are found by inverting their generating functions with the FFT. If an order's size has the
generating function g, and m orders are expected in the lead time, the demand has exp(m * (g - 1)):
it is compound Poisson. That is then averaged over the uncertain rate.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log1p

from sparewise.compiled import kernel
from sparewise.model.level_table import LevelTable, tabulate
from sparewise.model.network import Floats, Ints
from sparewise.model.single_site.law import LEAST_CV, SiteLaw, gamma_nodes, gamma_shape
from sparewise.model.single_site.table import FIGURE_COUNT, ON_HAND

Spectrum = NDArray[np.complex128]

# The points of the grid.
_POINTS = 2**14
# The points of the lattice to which sizes are rounded, where line service jumps at each size.
_LATTICE_POINTS = 2**17
# The grid drops high frequencies, which errs by less than their size. That must be within this.
_SHARPEST = 1e-3


class GridLaws(NamedTuple):
    """Laws on the grid `units`. That of the units `on_order` is the chance of each point.

    `by_unit` and `by_line` are cumulative: the direct and the window service at each point. The
    latter lies on the multiples of `line_step` instead, if that is set.
    """

    units: Floats
    on_order: Floats
    by_unit: Floats
    by_line: Floats
    line_step: int = 0

    def tabulated(self) -> LevelTable:
        """The table of figures, which has both sides of each jump in line service."""
        levels = np.append(self.units, 1).astype(np.int64)
        if self.line_step:
            jumps = np.arange(0, self.units[-1], self.line_step, dtype=np.int64)
            levels = np.concatenate([levels, jumps, jumps[1:] - 1])
        levels = np.unique(levels)
        figures = np.column_stack([1 - self._services(levels), self._on_hand(levels)])
        return tabulate(levels, figures, np.eye(FIGURE_COUNT)[ON_HAND])

    def _services(self, levels: Ints) -> Floats:
        tops = self.units + (self.units[1] - 1) / 2
        rows = [np.interp(levels, tops, law) for law in self.by_unit]
        if self.line_step:
            points = np.minimum(levels // self.line_step, self.by_line.shape[1] - 1)
            rows += [law[points] for law in self.by_line]
        else:
            rows += [np.interp(levels, tops, law) for law in self.by_line]
        served = np.array(rows)
        served[::2, levels <= 0] = 0.0  # direct service needs a unit on the shelf
        return served.T

    def _on_hand(self, levels: Ints) -> Floats:
        below = np.maximum(np.searchsorted(self.units, levels, "right") - 1, 0)
        # E[(S - D)+] = S * P(D <= S) - E[D; D <= S]
        chance = self.on_order.cumsum()
        mean = (self.units * self.on_order).cumsum()
        return np.asarray(levels * chance[below] - mean[below]).clip(0.0)


def solve_by_inversion(law: SiteLaw, most_units: int) -> LevelTable | None:
    """The table up to `most_units`. Nothing if the law has detail too fine for the grid."""
    period = 1 << most_units.bit_length()  # above any likely demand, so that none wraps around
    means, sizes, chances, own_chances, _ = law.orders_ahead()
    turns = -2j * np.pi * np.arange(_POINTS // 2 + 1) / period
    all_chances = np.vstack([chances, own_chances])
    transforms = _low_frequencies(np.expm1(turns[1] * sizes), all_chances, len(turns))
    ahead, own = np.split(transforms, 2)
    exponents = means[:, None] * ahead
    # A unit's place in its order is j with a chance in proportion to that of a size of j or more.
    # It is zero for the share of the units that is back in time.
    own_units = (own_chances * sizes).sum(axis=1, keepdims=True)
    place = np.ones_like(own)
    place[:, 1:] = np.exp(turns[1:]) * own[:, 1:] / np.expm1(turns[1:]) / own_units[0]
    place[:, 1:] += 1 - own_units / own_units[0]

    by_unit = _spectra(law, exponents, place)
    if _is_too_sharp(means, by_unit):
        return None
    by_line = _spectra(law, exponents, 1 + own)
    line_step = 0
    if _is_too_sharp(means, by_line):
        # Line service jumps at each order size. Sizes rounded up to a lattice err on the safe side.
        line_step = max(int(np.gcd.reduce(sizes)), period // _LATTICE_POINTS)
        points = -(-sizes // line_step)
        rounded = np.fft.rfft([np.bincount(points, row, _LATTICE_POINTS) for row in all_chances])
        ahead, own = np.split(rounded - rounded[:, :1], 2)
        by_line = _spectra(law, means[:, None] * ahead, 1 + own)
    return GridLaws(
        units=np.arange(_POINTS, dtype=np.float64) * (period / _POINTS),
        on_order=np.fft.irfft(_mix(law, exponents[0], is_size_biased=False)),
        by_unit=_cumulative(by_unit),
        by_line=_cumulative(by_line),
        line_step=line_step,
    ).tabulated()


def _spectra(law: SiteLaw, exponents: Spectrum, own_order: Spectrum) -> Spectrum:
    """Of the units ahead of a demand, with its `own_order`: at once, and in the window."""
    both = np.ones((2, own_order.shape[1]), np.complex128)
    for service, of_service in enumerate(exponents):
        both[service] = _mix(law, of_service, is_size_biased=True) * own_order[service]
    return both


def _is_too_sharp(mean_orders: Floats, both: Spectrum) -> bool:
    """Whether the high frequencies that the grid drops are too large to ignore."""
    judged = both if mean_orders[1:].any() else both[:1]
    return float(np.abs(judged[:, -_POINTS // 8 :]).max()) > _SHARPEST


@kernel
def _low_frequencies(steps: Spectrum, chances: Floats, count: int) -> Spectrum:
    """For each row of `chances`, the generating function less one, from the powers of `1 + steps`.

    Leaving the one out keeps the small values accurate.
    """
    transform = np.zeros((len(chances), count), np.complex128)
    powers = np.zeros(len(steps), np.complex128)
    for frequency in range(1, count):
        for size in range(len(steps)):
            powers[size] += steps[size] * (1 + powers[size])
            for row in range(len(chances)):
                transform[row, frequency] += chances[row, size] * powers[size]
    return transform


def _cumulative(spectra: Spectrum) -> Floats:
    return np.clip(np.maximum.accumulate(np.fft.irfft(spectra).cumsum(axis=1), axis=1), 0, 1)


def _mix(law: SiteLaw, exponents: Spectrum, is_size_biased: bool) -> Spectrum:
    """The mean of exp(exponent * rate factor): in closed form over the wider gamma."""
    nodes, weights = np.array(gamma_nodes(law.narrow_cv, is_size_biased))
    scaled = nodes[:, None] * exponents
    if law.wide_cv > LEAST_CV:
        scaled = -gamma_shape(law.wide_cv, is_size_biased) * log1p(-(law.wide_cv**2) * scaled)
    return np.asarray((weights[:, None] * np.exp(scaled)).sum(axis=0))
