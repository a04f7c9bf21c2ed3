"""The simulator beside the same system in SimPy, on the dredging case with laterals."""

import random
import time
from collections import Counter, deque

import simpy

from sparewise import Part, simulate
from tests.parts import DREDGING
from tests.references.paper import lenders_of

_PROFILE = (26, 8, 3, 4)
_SIMPY_DEMANDS = 200_000
_OUR_DEMANDS = 20_000_000


class SimPyNetwork:
    """Containers are the shelves; `due` is what tells a centre when its next free unit comes."""

    def __init__(self, part: Part, profile: tuple[int, ...]) -> None:
        self.part = part
        self.env = simpy.Environment()
        self.served = Counter()
        self.depot, *self.shelves = (simpy.Container(self.env, init=level) for level in profile)
        self.depot_due, *self.due = (deque([-1.0] * level) for level in profile)
        self.lenders = lenders_of(part)
        self.rng = random.Random(0)
        for site, centre in enumerate(part.centres):
            self.env.process(self.customers(site, centre.demand_per_year / 365))

    def customers(self, site: int, rate: float):
        while True:
            yield self.env.timeout(self.rng.expovariate(rate))
            supplier, outcome = self.choose_supplier(site)
            self.served[outcome] += 1
            self.shelves[supplier].get(1)
            self.env.process(self.resupply_depot())
            self.env.process(self.resupply(supplier))

    def choose_supplier(self, site: int) -> tuple[int, str]:
        """The centre that serves a demand at `site`, and by which of the four rules."""
        if self.shelves[site].level > 0:
            return site, "direct"
        if self.due[site][0] <= self.env.now + self.part.window_days:
            return site, "pipeline"
        for lender, _ in self.lenders[site]:
            if self.shelves[lender].level > 0:
                return lender, "lateral"
        return site, "late"

    def resupply_depot(self):
        self.depot_due.append(self.env.now + self.part.lead_time_days)
        yield self.env.timeout(self.part.lead_time_days)
        yield self.depot.put(1)

    def resupply(self, site: int):
        transit_days = self.part.centres[site].transit_days
        self.due[site].append(max(self.depot_due.popleft(), self.env.now) + transit_days)
        self.due[site].popleft()
        yield self.depot.get(1)
        yield self.env.timeout(transit_days)
        yield self.shelves[site].put(1)


def main() -> None:
    simulate(DREDGING, _PROFILE, orders=10_000)
    start = time.process_time()
    ours = simulate(DREDGING, _PROFILE, orders=_OUR_DEMANDS)
    our_rate = _OUR_DEMANDS / (time.process_time() - start)
    network = SimPyNetwork(DREDGING, _PROFILE)
    start = time.process_time()
    network.env.run(365 * _SIMPY_DEMANDS / sum(site.demand_per_year for site in DREDGING.centres))
    served = network.served
    demands = served.total()
    simpy_rate = demands / (time.process_time() - start)
    for name, rate, direct, window in (
        ("Sparewise", our_rate, ours.direct_service, ours.window_service),
        ("SimPy", simpy_rate, served["direct"] / demands, 1 - served["late"] / demands),
    ):
        print(f"{name}: {rate:,.0f} demands a second; direct {direct:.3f}, window {window:.3f}")
    print(f"Sparewise is {our_rate / simpy_rate:,.0f} times as fast")


if __name__ == "__main__":
    main()
