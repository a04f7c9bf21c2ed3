"""The METRIC model with lateral transshipments: Yang and Dekker (2010), equations 1 to 14.

METRIC (Sherbrooke) replaces the depot's random delay by its mean, so that each centre is a Poisson
system with a fixed lead time. Demand that a centre cannot serve within the window overflows to its
lenders, nearest first. That changes each centre's demand rate, and so its fill rate, and so the
overflow. The rates are therefore found as a fixed point.
"""

from typing import Literal, NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.part import DAYS_PER_YEAR, Part
from sparewise.model.poisson import fill_and_on_hand, fill_within, lot_figures, lot_fill_within
from sparewise.model.results import Evaluation
from sparewise.model.summary import SiteFigures, summarise

_RATE_TOLERANCE = 1e-11
_NEGLIGIBLE_SHARE = 1e-13
_MAX_ITERATIONS = 2000


class _State(NamedTuple):
    """Per site, the paper's starred quantities. `overflow` is laid out like `lenders`.

    `gap` is how far one more iteration would move each rate, and `last_gap` the one before.
    """

    lead_days: Floats
    rates: Floats
    fill: Floats
    window_fill: Floats
    on_hand: Floats
    overflow: Floats
    gap: Floats
    last_gap: Floats


class MetricEvaluator(NamedTuple):
    """Evaluates a profile by the paper's model, which is an approximation."""

    part: Part
    network: Network

    @staticmethod
    def applies_to(network: Network, demand: DemandLaw) -> bool:
        """To any part, whose demand it takes as single units at known rates."""
        return True

    @property
    def is_simulated(self) -> Literal[False]:
        return False

    def evaluate(self, profile: Ints) -> Evaluation:
        return evaluate_metric(self.part, self.network, profile)


def evaluate_metric(part: Part, network: Network, profile: Ints) -> Evaluation:
    """The service and cost that the model predicts for a profile."""
    network = network.at_mean_time()
    scores, state = score_metric(network, profile[None, :])
    positions = np.append(profile[0] - (network.order_quantity - 1) / 2, profile[1:])
    owed = np.maximum(state.rates * state.lead_days - positions + state.on_hand, 0.0)
    # By Little's law, which gives the same as equation 8.
    wait_days = owed / np.where(state.rates > 0, state.rates, 1.0)
    figures = SiteFigures(
        direct_service=state.fill,
        own_stock_service=state.window_fill,
        window_service=state.window_fill,
        on_hand=state.on_hand,
        backorders=owed,
        mean_wait_days=wait_days,
        borrowed=state.overflow,
    )
    service = (1 - scores[0, DIRECT_LOSS], 1 - scores[0, WINDOW_LOSS])
    return summarise(part, network, profile, figures, "metric", service)


@brief_kernel
def depot_delay_days(network: Network, depot_stock: int) -> float:
    """The depot's mean delay, by Little's law: its mean backorders over its demand rate."""
    total_rate = float(network.rates.sum())
    if total_rate <= 0.0:
        return 0.0
    mean = total_rate * network.lead_days
    return lot_figures(depot_stock, network.order_quantity, mean)[2] / total_rate


@inner_kernel
def depot_figures(network: Network, depot_stock: int) -> tuple[float, float, float]:
    """The depot's fill rate, that within the window, and its stock on hand."""
    rate = network.rates.sum()
    quantity = network.order_quantity
    lead_days = network.lead_days
    fill, on_hand, _ = lot_figures(depot_stock, quantity, rate * lead_days)
    in_time = lot_fill_within(depot_stock, quantity, rate, lead_days, network.pipeline_days)
    return fill, in_time, on_hand


@kernel
def score_metric(network: Network, profiles: Ints) -> tuple[Floats, _State]:
    """Score each row of `profiles`, and give the state of the last."""
    work = np.zeros((7, len(network.rates)))
    overflow = np.zeros(network.lenders.shape)
    state = _State(work[0], work[1], work[2], work[3], work[4], overflow, work[5], work[6])
    scores = np.zeros((len(profiles), 3))
    for row in range(len(profiles)):
        _solve_overflow(network, profiles[row], state)
        _add_up(network, state, scores[row])
    return scores, state


@inner_kernel
def _solve_overflow(network: Network, profile: Ints, state: _State) -> None:
    """Find the demand rates that the overflow between centres leaves unchanged."""
    total_rate = network.rates.sum()
    delay_days = depot_delay_days(network, profile[0])
    for site in range(len(profile)):
        state.lead_days[site] = network.transit_days[site] + delay_days
        state.rates[site] = network.rates[site]
        state.last_gap[site] = 0.0
    state.lead_days[0] = network.lead_days
    state.rates[0] = total_rate
    state.fill[0], state.window_fill[0], state.on_hand[0] = depot_figures(network, profile[0])
    damping = 1.0
    for iteration in range(_MAX_ITERATIONS):
        for site in range(1, len(profile)):
            stock = profile[site]
            rate = state.rates[site]
            lead_days = state.lead_days[site]
            state.fill[site], state.on_hand[site] = fill_and_on_hand(stock, rate * lead_days)
            state.window_fill[site] = fill_within(stock, rate, lead_days, network.pipeline_days)
        _overflow(network, state)
        largest_gap = 0.0
        along = 0.0
        change = 0.0
        for site in range(1, len(profile)):
            gap = state.gap[site]
            last_gap = state.last_gap[site]
            largest_gap = max(largest_gap, abs(gap))
            along += last_gap * (last_gap - gap)
            change += (last_gap - gap) ** 2
        if largest_gap <= _RATE_TOLERANCE * total_rate:
            return
        # Aitken's relaxation: the plain iteration overshoots, and can oscillate for ever.
        # The damping is scaled by  last_gap . (last_gap - gap) / |last_gap - gap|^2.
        if along > 0.0:
            damping = min(max(damping * along / change, 1e-3), 1.0)
        if iteration > 50:
            damping = min(damping, 10.0 / iteration)
        for site in range(1, len(profile)):
            state.rates[site] += damping * state.gap[site]
            state.last_gap[site] = state.gap[site]


@inner_kernel
def _overflow(network: Network, state: _State) -> None:
    """Equation 11, and how far it would move each rate.

    Each lender in turn takes the share of the unmet demand that its own fill rate allows.
    """
    for site in range(1, len(network.rates)):
        state.gap[site] = network.rates[site] - state.rates[site]
    for site in range(1, len(network.rates)):
        unmet = network.rates[site] * (1.0 - state.window_fill[site])
        for rank in range(network.lenders.shape[1]):
            lender = network.lenders[site, rank]
            # In a large network, the nearest lenders leave next to nothing for the rest.
            if unmet < _NEGLIGIBLE_SHARE * network.rates[site]:
                unmet = 0.0
            if lender < 0 or (unmet == 0.0 and state.overflow[site, rank] == 0.0):
                break
            flow = unmet * state.fill[lender]
            state.overflow[site, rank] = flow
            state.gap[lender] += flow
            state.gap[site] -= flow
            unmet -= flow


@inner_kernel
def _add_up(network: Network, state: _State, score: Floats) -> None:
    """Equations 12 to 14. Without overflow, 12 and 13 are equations 6 and 10."""
    for site in range(len(network.rates)):
        rate = network.rates[0] if site == 0 else state.rates[site]
        score[DIRECT_LOSS] += rate * (1.0 - state.fill[site])
        score[WINDOW_LOSS] += rate * (1.0 - state.window_fill[site])
        score[COST] += network.holding_cost * state.on_hand[site]
        score[COST] += network.pipeline_cost * rate * network.transit_days[site]
        for rank in range(network.lenders.shape[1]):
            flow = state.overflow[site, rank]
            score[DIRECT_LOSS] += flow
            score[COST] += flow * DAYS_PER_YEAR * network.lane_costs[site, rank]
    total_rate = max(network.rates.sum(), 1e-300)
    score[DIRECT_LOSS] = min(score[DIRECT_LOSS] / total_rate, 1.0)
    score[WINDOW_LOSS] /= total_rate
