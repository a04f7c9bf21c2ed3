"""Small parts whose every profile is scored by the SciPy reference, without laterals."""

from functools import cache
from itertools import product

import numpy as np

from sparewise import Location, Part
from sparewise.optimize.frontier.points import Basis
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.instance import build_instance
from tests.catalogues import CENTRES, HOLDING_RATE, PIPELINE_RATE, TRANSIT_DAYS, WINDOW_DAYS
from tests.parts import changed
from tests.references.catalogue_bound import part_tables

UNIT_COST = 400.0
BASIS = Basis(is_by_lines=True, contracts=(CENTRES[-1],))


def scorer_of(part, basis=BASIS, laterals="auto", **options):
    return PointScorer(build_instance(part, "verified", laterals, True), basis, laterals, **options)


def without_floor(part):
    return changed(part, direct_service_target=0, window_service_target=0)


def prices_of(direct=0.0, window=0.0, contract=0.0):
    """Laid out for `BASIS`. The contract's price is on its direct loss."""
    return np.array([1.0, direct, window, 0.0, contract, 0.0])


class Enumerated:
    """A part with three centres and no targets, and the `figures` of all of its `profiles`."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        lead_days = random.uniform(30, 120)
        rates = random.uniform(0.5, 3, len(CENTRES))
        self.part = Part(
            lead_time_days=lead_days,
            holding_cost_per_year=HOLDING_RATE * UNIT_COST,
            pipeline_cost_per_year=PIPELINE_RATE * UNIT_COST,
            direct_service_target=0,
            window_service_target=0,
            window_days=WINDOW_DAYS,
            centres=[
                Location(name=name, demand_per_year=rate, transit_days=days)
                for name, rate, days in zip(CENTRES, rates, TRANSIT_DAYS, strict=True)
            ],
        )
        self._rates = rates
        self._tables = part_tables(UNIT_COST, lead_days, rates)
        self.profiles = np.array(list(product(range(9), repeat=1 + len(CENTRES))))
        self.figures = self.figures_of(self.profiles)

    def figures_of(self, profiles):
        by_centre = self._tables[profiles[:, :1], np.arange(len(CENTRES)), profiles[:, 1:]]
        totals = by_centre.sum(axis=1)
        losses = totals[:, 1:] / self._rates.sum()
        contract_losses = by_centre[:, -1, 1:] / self._rates[-1]
        return np.column_stack([totals[:, 0], losses, profiles.sum(axis=1), contract_losses])

    def least_value(self, prices):
        return (self.figures @ prices).min()


enumerated = cache(Enumerated)
