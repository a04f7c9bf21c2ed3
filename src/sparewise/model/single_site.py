"""One stocking point, exactly, for orders of any size at an uncertain rate.

A unit is served at once if the lead time's demand before its order, plus its place in the order,
fits within the base stock. A line is served if that holds for its last unit.

The laws of those sums are found by inverting their generating functions with the FFT. If an order's
size has the generating function g, and m orders are expected in the lead time, the demand has
exp(m * (g - 1)): it is compound Poisson. That is then averaged over the uncertain rate.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainccinv, log1p

from sparewise.compiled import kernel
from sparewise.model.demand_law import DemandLaw
from sparewise.model.level_table import LevelTable, position_means, tabulate
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.model.summary import SiteFigures, summarise

Spectrum = NDArray[np.complex128]

# The FFT's period must exceed any likely demand. Up to this period it has a point for every unit.
_MAX_PERIOD = 2**17
# The number of points for a longer period.
_SPARSE_POINTS = 2**14
# The chance of a rate so high that the period need not cover it.
_TAIL = 1e-8
# The nodes of the quadrature over the narrower of the rate's two random factors.
_FACTOR_NODES = 10
# Beyond the longest period, high frequencies are dropped, which errs by less than their size.
_SHARPEST = 1e-3


class SingleSite(NamedTuple):
    """Evaluates the depot's level from its laws of demand, which `solve_single_site` finds.

    Those laws lie on the grid `units`: that of the units on order at a random time, and the
    cumulative ones of the units ahead of a unit demanded, at once and at the end of the window.
    `line_laws` are the same two for the last unit of an order, on multiples of `line_step` if set.
    With lots, `by_position` has the services and the stock on hand at each `position_step`.
    """

    part: Part
    network: Network
    units: Floats
    on_order: Floats
    direct_within: Floats
    window_within: Floats
    line_laws: tuple[Floats, ...] = ()
    line_step: int = 0
    by_position: LevelTable | None = None

    @staticmethod
    def applies_to(network: Network, demand: DemandLaw) -> bool:
        """To demand at the depot alone, so that no centre ever borrows.

        Single units at known rates are left to `ExactEvaluator`, which is faster.
        """
        return not demand.is_plain and not network.rates[1:].any()

    @property
    def is_simulated(self) -> Literal[False]:
        return False

    @property
    def is_single_site(self) -> Literal[True]:
        return True

    def with_lots(self, network: Network) -> "SingleSite":
        """The same laws, under the lots of `network`."""
        step = network.position_step
        table = self.by_position
        if step != self.network.position_step:
            table = None
        if table is None and network.order_quantity > 1:
            levels = np.append(self.units, 1).astype(np.int64)
            if self.line_step:
                jumps = np.arange(0, self.units[-1], self.line_step, dtype=np.int64)
                levels = np.concatenate([levels, jumps, jumps[1:] - 1])
            steps = np.unique(_divide_up(levels, step))
            figures = np.column_stack([self._services(steps * step), self._on_hand(steps * step)])
            table = tabulate(steps, figures, np.array([0, 0, 0, 0, step]))
        return self._replace(network=network.without_lanes(), by_position=table)

    def without_window(self) -> "SingleSite":
        """The same, if only a unit on the shelf is in time."""
        laws = self.line_laws[:1] * 2
        return self._replace(window_within=self.direct_within, line_laws=laws, by_position=None)

    def services(self, levels: Ints) -> Floats:
        """`[level, service]`: direct and window service by units, and then by lines."""
        if self.network.order_quantity == 1:
            return self._services(levels)
        return self._over_positions(levels)[:, :4].clip(0.0, 1.0)

    def on_hand(self, levels: Ints) -> Floats:
        """The mean stock on hand at each base stock."""
        if self.network.order_quantity == 1:
            return self._on_hand(levels)
        return self._over_positions(levels)[:, 4].clip(0.0)

    def _over_positions(self, levels: Ints) -> Floats:
        """The four services and the stock on hand, averaged over the positions under lots.

        Units beyond a whole step serve part of an order, and so no line.
        """
        assert self.by_position is not None
        step = self.network.position_step
        tops, beyond = np.divmod(levels - step + 1, step)
        counts = np.full(len(levels), self.network.order_quantity // step)
        means = position_means(self.by_position, tops, counts)
        if step > 1:
            gains = position_means(self.by_position, tops + 1, counts) - means
            means += gains * np.outer(beyond / step, [1, 1, 0, 0, 1])
        return means

    def _services(self, levels: Ints) -> Floats:
        tops = self.units + (self.units[1] - 1) / 2
        laws = (self.direct_within, self.window_within)
        by_line = self.line_laws or laws
        rows = [np.interp(levels, tops, law) for law in laws]
        if self.line_step:
            rows += [law[np.minimum(levels // self.line_step, len(law) - 1)] for law in by_line]
        else:
            rows += [np.interp(levels, tops, law) for law in by_line]
        served = np.array(rows)
        served[::2, levels <= 0] = 0.0  # direct service needs a unit on the shelf
        return served.T

    def _on_hand(self, levels: Ints) -> Floats:
        below = np.maximum(np.searchsorted(self.units, levels, "right") - 1, 0)
        # E[(S - D)+] = S * P(D <= S) - E[D; D <= S]
        chance = self.on_order.cumsum()
        mean = (self.units * self.on_order).cumsum()
        return np.asarray(levels * chance[below] - mean[below]).clip(0.0)

    def evaluate(self, profile: Ints) -> Evaluation:
        """The depot has all the demand; any centres only hold their stock."""
        rate = self.network.rates[0]
        held = self.on_hand(profile[:1])[0]
        position = profile[0] - self.network.mean_drawdown
        owed = max(rate * self.network.lead_days - position + held, 0.0)
        at_depot = np.eye(len(profile))[0]
        direct, window, line_direct, line_window = self.services(profile[:1]).T * at_depot
        figures = SiteFigures(
            direct_service=direct,
            own_stock_service=window,
            window_service=window,
            on_hand=np.append(held, profile[1:]),
            backorders=at_depot * owed,
            mean_wait_days=at_depot * owed / rate,
            borrowed=np.zeros(self.network.lenders.shape),
            line_services=(line_direct, line_window),
        )
        return summarise(self.part, self.network, profile, figures, "exact")


def solve_single_site(part: Part, network: Network, demand: DemandLaw) -> SingleSite | None:
    """Nothing if `SingleSite` does not apply, or if the law has detail too fine for the grid."""
    if not SingleSite.applies_to(network, demand):
        return None
    cvs = sorted((demand.shared_cv, float(demand.own_cvs[0])))
    max_wait_days = network.pipeline_days
    mean_orders = demand.order_rates[0] * network.lead_days
    # Only the orders of the lead time less the window can make a later one miss its window.
    mean_early_orders = demand.order_rates[0] * max(network.lead_days - max_wait_days, 0.0)
    period = _period(demand, mean_orders, cvs)
    points = period if period <= _MAX_PERIOD else _SPARSE_POINTS
    turns = -2j * np.pi * np.arange(points // 2 + 1) / period
    by_size = _size_transform(demand, turns, period)
    # A unit's place in its order is j with a chance in proportion to that of a size of j or more.
    place = np.append(1, np.exp(turns[1:]) * by_size[1:] / np.expm1(turns[1:]) / demand.mean_size)

    def spectra(by_size: Spectrum, own_order: Spectrum) -> Spectrum:
        """Of the units ahead of a demand, with its `own_order`: at once, and in the window."""
        means = (mean_orders, mean_early_orders)
        both = np.array([_mix(mean * by_size, cvs, True) * own_order for mean in means])
        if mean_early_orders == 0 and max_wait_days > 0:
            both[1] = 1.0
        return both

    def is_too_sharp(both: Spectrum) -> bool:
        """Whether the high frequencies that a sparse grid drops are too large to ignore."""
        judged = both if mean_early_orders > 0 else both[:1]
        detail = float(np.abs(judged[:, -points // 8 :]).max())
        return points < period and detail > _SHARPEST

    by_unit = spectra(by_size, place)
    if is_too_sharp(by_unit):
        return None
    by_line = spectra(by_size, 1 + by_size)
    line_step = 0
    if is_too_sharp(by_line):
        # Line service jumps at each order size. Sizes rounded up to a lattice err on the safe side.
        line_step = max(int(np.gcd.reduce(demand.sizes)), period // _MAX_PERIOD)
        rounded_sizes = _divide_up(demand.sizes, line_step)
        rounded = _full_transform(rounded_sizes, demand.size_chances, _MAX_PERIOD)
        by_line = spectra(rounded, 1 + rounded)
    direct, window = _cumulative(by_unit)
    return SingleSite(
        part=part,
        network=network.without_lanes(),
        units=np.arange(points, dtype=np.float64) * (period / points),
        on_order=np.fft.irfft(_mix(mean_orders * by_size, cvs, False)),
        direct_within=direct,
        window_within=window,
        line_laws=tuple(_cumulative(by_line)),
        line_step=line_step,
    ).with_lots(network)


def _period(demand: DemandLaw, mean_orders: float, cvs: list[float]) -> int:
    """A power of two above any likely lead-time demand, so that the FFT does not wrap around."""
    narrow_cv, wide_cv = cvs
    nodes, _ = _gamma_nodes(narrow_cv, is_size_biased=True)
    most_orders = mean_orders * nodes[-1]
    if wide_cv > 1e-6:
        most_orders *= gammainccinv(1 / wide_cv**2 + 1, _TAIL) * wide_cv**2
    deviation = np.sqrt(most_orders * (demand.sizes**2.0 @ demand.size_chances))
    most_units = most_orders * demand.mean_size + 7 * deviation + 5 * demand.sizes[-1] + 8
    return 1 << int(np.log2(most_units) + 1)


def _divide_up(units: Ints, step: int) -> Ints:
    return -(-units // step)


def _size_transform(demand: DemandLaw, turns: Spectrum, period: int) -> Spectrum:
    """The generating function of an order's size at exp(`turns`), less one."""
    if len(turns) > period // 2:
        return _full_transform(demand.sizes, demand.size_chances, period)
    return _low_frequencies(np.expm1(turns[1] * demand.sizes), demand.size_chances, len(turns))


@kernel
def _low_frequencies(steps: Spectrum, chances: Floats, count: int) -> Spectrum:
    """Powers of `1 + steps`, less one. Leaving the one out keeps the small ones accurate."""
    transform = np.zeros(count, np.complex128)
    powers = np.zeros(len(steps), np.complex128)
    for frequency in range(1, count):
        for size in range(len(steps)):
            powers[size] += steps[size] * (1 + powers[size])
            transform[frequency] += chances[size] * powers[size]
    return transform


def _full_transform(sizes: Ints, chances: Floats, period: int) -> Spectrum:
    return np.append(0, np.fft.rfft(np.bincount(sizes, chances, period))[1:] - 1)


def _cumulative(spectra: Spectrum) -> Floats:
    return np.clip(np.maximum.accumulate(np.fft.irfft(spectra).cumsum(axis=1), axis=1), 0, 1)


def _mix(exponents: Spectrum, cvs: list[float], is_size_biased: bool) -> Spectrum:
    """The mean of exp(exponent * rate factor): in closed form over the wider gamma.

    A unit is more likely to meet a high rate, which adds one to each gamma's shape.
    """
    nodes, weights = _gamma_nodes(cvs[0], is_size_biased)
    scaled = nodes[:, None] * exponents
    if cvs[1] > 1e-6:
        scaled = -_gamma_shape(cvs[1], is_size_biased) * log1p(-(cvs[1] ** 2) * scaled)
    return np.asarray((weights[:, None] * np.exp(scaled)).sum(axis=0))


def _gamma_shape(cv: float, is_size_biased: bool) -> float:
    shape = 1 / cv**2
    return shape + 1 if is_size_biased else shape


def _gamma_nodes(cv: float, is_size_biased: bool) -> tuple[Floats, Floats]:
    """Gauss's rule by Golub and Welsch, since SciPy's overflows for a narrow gamma."""
    if cv <= 1e-6:
        return np.ones(1), np.ones(1)
    shape = _gamma_shape(cv, is_size_biased)
    steps = np.arange(_FACTOR_NODES)
    jacobi = np.diag(2 * steps + shape) + np.diag(np.sqrt(steps[1:] * (steps[1:] + shape - 1)), -1)
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes * cv**2, vectors[0] ** 2
