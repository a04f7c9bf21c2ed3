"""The released form of a single site's solution: its laws of demand on a grid of units."""

from typing import NamedTuple

import numpy as np

from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.part import MAX_STOCK, Part
from sparewise.model.results import Evaluation
from sparewise.model.single_site.evaluator import SingleSiteEvaluator, single_site_evaluator
from sparewise.model.single_site.inversion import GridLaws
from sparewise.model.single_site.law import SiteLaw
from sparewise.model.single_site.solution import SiteSolution
from sparewise.model.single_site.table import ON_HAND, UNITS_DIRECT, UNITS_WINDOW, Reach


class SingleSite(NamedTuple):
    """The chance of each number of `units` on order, and the two services at that base stock."""

    part: Part
    network: Network
    units: Floats
    on_order: Floats
    direct_within: Floats
    window_within: Floats

    def evaluate(self, profile: Ints) -> Evaluation:
        services = np.array([self.direct_within, self.window_within])
        table = GridLaws(self.units, self.on_order, services, services).tabulated()
        law = SiteLaw.of(self.part, self.network.pipeline_days)
        solution = SiteSolution(law, int(self.units[-1]), table)
        return SingleSiteEvaluator(self.part, self.network, solution).evaluate(profile)


def solve_single_site(part: Part, network: Network, demand: DemandLaw) -> SingleSite | None:
    """Nothing unless all demand is at the depot, and its law can be solved."""
    evaluator = single_site_evaluator(part, network, demand)
    if evaluator is None:
        return None
    levels, values, _ = evaluator.solution.table(Reach(MAX_STOCK))
    units = np.linspace(0, levels[-2], len(levels) - 1)
    on_hand, direct_loss, window_loss = (
        np.interp(units, levels, values[:, column])
        for column in (ON_HAND, UNITS_DIRECT, UNITS_WINDOW)
    )
    within_level = np.append(np.diff(on_hand) / units[1], 1.0)
    on_order = np.diff(within_level, prepend=0.0)
    return SingleSite(part, evaluator.network, units, on_order, 1 - direct_loss, 1 - window_loss)
