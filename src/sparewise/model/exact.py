"""The system without laterals, exactly, for single units at known rates.

With base stock S and first come, first served, the depot fills a request with the unit that it
ordered S requests earlier. The time T since then follows a gamma law of shape S, so the request is
delayed by W = max(lead time - T, 0). A centre's lead time is its transit plus W, and its figures
are the Poisson formulas for that lead time, averaged over W by Gauss-Legendre quadrature. (METRIC
puts the mean of W into those formulas instead.)

With lots, the law of W is the mean of its laws at each position that the depot can have.

In a repair loop only the mean lead time matters (Palm's theorem), unless just the quicker way fits
in the window. What that way brings back of later failures then adds to the depot's stock.
"""

from typing import Literal, NamedTuple

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.part import Part
from sparewise.model.poisson import lot_figures, lot_fill_within, poisson_terms
from sparewise.model.results import Evaluation
from sparewise.model.summary import SiteFigures, summarise

FILL, WINDOW_FILL, ON_HAND, BACKORDERS = range(4)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(28)
_MAX_PANELS = 12
# The gamma law is cut off this many standard deviations from its mean.
_TAIL_DEVIATIONS = 6.5
_NEGLIGIBLE_CHANCE = 1e-9


class ExactEvaluator(NamedTuple):
    """Evaluates a profile by this module's formulas."""

    part: Part
    network: Network

    @staticmethod
    def applies_to(network: Network, demand: DemandLaw) -> bool:
        """To single units at known rates without laterals, and to a part with no demand."""
        if network.is_window_between_ways and not network.rates[1:].any():
            return False  # `single_site` plans such a part, and its promise is a little lower
        return not network.rates.any() or (demand.is_plain and not network.has_lanes)

    @property
    def is_simulated(self) -> Literal[False]:
        return False

    def evaluate(self, profile: Ints) -> Evaluation:
        return evaluate_exact(self.part, self.network, profile)


def is_exact(network: Network, demand: DemandLaw) -> bool:
    """Whether this module's answer is exact."""
    return ExactEvaluator.applies_to(network, demand)


def evaluate_exact(part: Part, network: Network, profile: Ints) -> Evaluation:
    """The service and cost of a profile, with any lanes left unused."""
    table = exact_figures(network, profile[None, :, None])[0, :, 0]
    figures = SiteFigures(
        direct_service=table[:, FILL],
        own_stock_service=table[:, WINDOW_FILL],
        window_service=table[:, WINDOW_FILL],
        on_hand=table[:, ON_HAND],
        backorders=table[:, BACKORDERS],
        mean_wait_days=mean_waits(network, table),
        borrowed=np.empty((len(profile), 0)),
    )
    return summarise(part, network.without_lanes(), profile, figures, "exact")


def mean_waits(network: Network, figures: Floats) -> Floats:
    """Days by Little's law, from a profile's figures. The depot's backorders are owed to all."""
    drawn = np.append(network.rates.sum(), network.rates[1:])
    return np.asarray(figures[:, BACKORDERS] / np.where(drawn > 0, drawn, 1.0))


def exact_tables(network: Network, levels: Ints) -> Floats:
    """Each site's share of the score at `levels[row, site, option]`; -1 costs infinity."""
    figures = exact_figures(network, levels)
    shares = (network.rates / network.rates.sum())[:, None]
    tables = np.empty((*levels.shape, 3))
    tables[..., COST] = network.holding_cost * figures[..., ON_HAND]
    tables[..., COST] += (network.pipeline_cost * network.rates * network.transit_days)[:, None]
    tables[..., DIRECT_LOSS] = shares * (1 - figures[..., FILL])
    tables[..., WINDOW_LOSS] = shares * (1 - figures[..., WINDOW_FILL])
    tables[levels < 0] = np.inf
    return tables


@kernel
def exact_figures(network: Network, levels: Ints) -> Floats:
    """The four figures at `levels[row, site, option]`, whose site 0 has one option."""
    rows, sites, width = levels.shape
    figures = np.zeros((rows, sites, width, 4))
    in_window = np.zeros((width, 4))
    total_rate = network.rates.sum()
    lead_days = network.lead_days
    max_wait_days = network.pipeline_days
    quantity = network.order_quantity
    depot_mean = total_rate * lead_days
    for row in range(rows):
        stock = levels[row, 0, 0]
        depot = figures[row, 0, 0]
        depot[FILL], depot[ON_HAND], depot[BACKORDERS] = lot_figures(stock, quantity, depot_mean)
        depot[WINDOW_FILL] = lot_fill_within(stock, quantity, total_rate, lead_days, max_wait_days)
        for site in range(1, sites):
            rate = network.rates[site]
            transit_days = network.transit_days[site]
            share = rate / max(total_rate, 1e-300)
            options = levels[row, site]
            centre = figures[row, site]
            transit_mean = rate * transit_days
            _average_over_delay(stock, quantity, depot_mean, share, transit_mean, options, centre)

            # Service within the window is direct service under a lead time that is shorter by the
            # window. That comes off the transit first, and what is left off the depot's lead time.
            left_days = max(max_wait_days - transit_days, 0.0)
            late_mean = total_rate * max(lead_days - left_days, 0.0)
            transit_mean = rate * max(transit_days - max_wait_days, 0)
            _average_over_delay(stock, quantity, late_mean, share, transit_mean, options, in_window)
            for option in range(width):
                centre[option, WINDOW_FILL] = in_window[option, FILL]
            if options[0] == 0 and max_wait_days > 0.0 and transit_days <= max_wait_days:
                # With no stock, the transfer order that a customer sets off may come in time.
                in_time = lot_fill_within(stock, quantity, total_rate, lead_days, left_days)
                centre[0, WINDOW_FILL] = in_time if lead_days > 0.0 else 1.0
    if network.loop.scrap_rate > 0:
        _correct_for_quick_returns(network, levels, figures)
    return figures


@inner_kernel
def _correct_for_quick_returns(network: Network, levels: Ints, figures: Floats) -> None:
    """Write the window service of the sites that only the quicker way of resupply reaches in time.

    When the depot must ship, the slow units of earlier failures may still be out. The quick ones of
    later failures, a Poisson number, are back already, and so perhaps is the customer's own.
    """
    repair_days, purchase_days, scrap_rate = network.loop
    quick_days = min(repair_days, purchase_days)
    slow_days = max(repair_days, purchase_days)
    slow_share = scrap_rate if purchase_days > repair_days else 1 - scrap_rate
    total_rate = network.rates.sum()
    quantity = network.order_quantity
    in_window = np.zeros((levels.shape[2], 4))
    for site in range(levels.shape[1]):
        left_days = network.pipeline_days - network.transit_days[site]
        if not quick_days < left_days < slow_days:
            continue
        late_mean = total_rate * slow_share * (slow_days - left_days)
        early_mean = total_rate * (1 - slow_share) * (left_days - quick_days)
        counts, chances = _quick_returns(early_mean, 1 - slow_share, late_mean)
        share = network.rates[site] / max(total_rate, 1e-300)
        for row in range(len(levels)):
            options = levels[row, site]
            served = figures[row, site, :, WINDOW_FILL]
            served[:] = 0.0
            for index in range(len(counts)):
                stock = levels[row, 0, 0] + counts[index]
                if site > 0:
                    _average_over_delay(stock, quantity, late_mean, share, 0.0, options, in_window)
                if site == 0 or options[0] == 0:
                    in_window[0, FILL] = lot_figures(stock, quantity, late_mean)[0]
                for option in range(len(options) if site else 1):
                    served[option] += chances[index] * in_window[option, FILL]


@inner_kernel
def _quick_returns(mean: float, own_chance: float, late_mean: float) -> tuple[Ints, Floats]:
    """The values and chances of a Poisson count plus the customer's own unit.

    Service changes little within a deviation of the late units, so large counts take such steps.
    """
    reach = _TAIL_DEVIATIONS * (np.sqrt(mean) + 1)
    step = max(int(np.sqrt(min(mean, late_mean)) / 2), 1)
    counts = np.arange(max(int(mean - reach), 0), int(mean + reach) + 2, step)
    chances = np.empty(len(counts))
    for index in range(len(counts)):
        count = int(counts[index])
        chances[index] = (1 - own_chance) * poisson_terms(count + 1, mean)[1]
        chances[index] += own_chance * poisson_terms(count, mean)[1]
    is_likely = chances > _NEGLIGIBLE_CHANCE
    return counts[is_likely], chances[is_likely] / chances[is_likely].sum()


@inner_kernel
def _average_over_delay(
    depot_stock: int,
    quantity: int,
    depot_mean: float,
    share: float,
    transit_mean: float,
    levels: Ints,
    out: Floats,
) -> None:
    """Write a centre's figures at `levels` to `out`, averaged over the depot's delay.

    Time is counted in the depot's mean demand, so its lead time is `depot_mean`, and T is
    `covered`. The centre has `share` of that demand, so its mean lead-time demand is
    transit_mean + share * max(depot_mean - covered, 0).
    """
    out.fill(0.0)
    if depot_stock == 0:
        _add_poisson_figures(1.0, transit_mean + share * depot_mean, levels, out)
        return
    undelayed = lot_figures(depot_stock, quantity, depot_mean)[0]
    least_position = depot_stock - quantity + 1
    spread = _TAIL_DEVIATIONS * np.sqrt(depot_stock)
    least_spread = _TAIL_DEVIATIONS * np.sqrt(least_position)
    low = max(least_position - least_spread, 0.0)
    high = min(depot_stock + spread + 16.0, depot_mean)
    if undelayed > 1 - 1e-11 or high <= low:
        _add_poisson_figures(1.0, transit_mean, levels, out)
        return

    # The law has a mass at no delay, and one at the full lead time if the position can be zero.
    _add_poisson_figures(undelayed, transit_mean, levels, out)
    if least_position == 0:
        _add_poisson_figures(1 / quantity, transit_mean + share * depot_mean, levels, out)

    # With lots, the density between them rises, stays level, and falls.
    risen = min(least_position + least_spread + 16.0, high)
    falling = min(max(depot_stock - spread, risen), high)
    for start, end in ((low, risen), (risen, falling), (falling, high)):
        if end <= start:
            continue
        # Enough panels to follow the centre's fill rate, which can turn faster than the density.
        turn = 10.0 * np.sqrt(transit_mean + share * (depot_mean - (start + end) / 2) + 1.0)
        panels = min(int(share * (end - start) / turn) + 1, _MAX_PANELS)
        half_width = (end - start) / panels / 2
        for panel in range(panels):
            for node in range(len(_NODES)):
                covered = start + half_width * (2 * panel + 1 + _NODES[node])
                below, density = poisson_terms(depot_stock, covered)
                if quantity > 1:
                    density = (below - poisson_terms(least_position - 1, covered)[0]) / quantity
                weight = half_width * _WEIGHTS[node] * density
                mean = transit_mean + share * (depot_mean - covered)
                _add_poisson_figures(weight, mean, levels, out)

    # Dividing by the total weight cancels the error of the quadrature and of the cut tails.
    total_weight = out[0, WINDOW_FILL]
    for option in range(len(levels)):
        for column in range(4):
            out[option, column] /= total_weight


@inner_kernel
def _add_poisson_figures(weight: float, mean: float, levels: Ints, out: Floats) -> None:
    """Add the figures at each level S for a Poisson lead-time demand D, times `weight`.

    The fill rate is P(D < S), the stock on hand E[(S - D)+], and the backorders E[(D - S)+]. The
    window's column, which is not used here, sums the weights.
    """
    out[0, WINDOW_FILL] += weight
    below = 0.0  # P(D < S)
    mass = 0.0  # P(D = S - 1)
    for option in range(len(levels)):
        stock = levels[option]
        if stock < 0:
            break
        if mass > 1e-280 and stock == levels[option - 1] + 1:
            mass *= mean / (stock - 1)
            below += mass
        else:
            below, mass = poisson_terms(stock, mean)
        on_hand = max((stock - mean) * below + mean * mass, 0.0)
        out[option, FILL] += weight * min(below, 1.0)
        out[option, ON_HAND] += weight * on_hand
        out[option, BACKORDERS] += weight * max(mean - stock + on_hand, 0.0)
