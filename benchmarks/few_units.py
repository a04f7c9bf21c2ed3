"""How often is a three-centre plan over 5% too expensive? Judged by an almost exhaustive search.

It tries a grid of profiles from no stock to ample stock, which for most single-unit parts is every
profile. Longer and longer streams sift them, and the plain simulator judges those that are left.
"""

import argparse

import numpy as np

from benchmarks.accuracy import make_judge
from benchmarks.plain_loop import System, draw
from benchmarks.slow_search import ManyAtOnce
from sparewise import Part, Plan, optimize
from tests.parts import lumpy_part, random_part

_EXCESS_COST = 0.05
_DEPOT_LEVELS = 24
_CENTRE_LEVELS = 13
# The orders of each sieve, and how far it lets a loss exceed that allowed: a share, plus an amount.
_SIEVES = ((2_000, 0.4, 0.02), (30_000, 0.1, 0.006), (400_000, 0.02, 0.002))
_JUDGED = 6


def grid(part: Part, plan: Plan) -> np.ndarray:
    """The profiles to try, without those whose holding cost alone exceeds the plan's cost."""
    rates = np.array([site.demand_per_year / 365 for site in part.centres])
    on_order = rates @ [part.lead_time_days + site.transit_days for site in part.centres]
    most = on_order + plan.total_cost / part.holding_cost_per_year
    depot, *centres = plan.profile
    reach = max(_DEPOT_LEVELS // 2, sum(centres) // 2)
    axes = [np.linspace(max(depot - reach, 0), depot + reach, _DEPOT_LEVELS + 1)]
    axes += [
        np.linspace(0, max(_CENTRE_LEVELS - 1, 2 * level), _CENTRE_LEVELS) for level in centres
    ]
    profiles = np.stack(np.meshgrid(*(np.unique(axis.round()) for axis in axes), indexing="ij"), -1)
    profiles = profiles.reshape(-1, len(axes)).astype(np.int64)
    return profiles[profiles.sum(axis=1) <= most]


def much_cheaper(part: Part, plan: Plan, rng: np.random.Generator) -> tuple | None:
    """The plan's excess cost, a much cheaper feasible profile, and its service to spare."""
    allowed = 1 - np.array([part.direct_service_target, part.window_service_target])
    streams = {}
    judge = None
    for system in (System(part, False), System(part, True)):
        profiles = grid(part, plan)
        for orders, share, amount in _SIEVES:
            if len(profiles):
                streams[orders] = streams.get(orders) or draw(part, orders, rng)
                scores = ManyAtOnce(system, streams[orders], profiles[-1]).score(profiles)
                excess = (1 - scores[:, 1:] - allowed * (1 + share) - amount).max(axis=1)
                is_cheap = scores[:, 0] * (1 + _EXCESS_COST) < plan.total_cost * (1 + share / 8)
                is_kept = is_cheap & (excess <= 0)
                profiles = profiles[is_kept][excess[is_kept].argsort()[:1500]]
        for profile in map(tuple, profiles[:_JUDGED].tolist()):
            judge = judge or make_judge(part, rng)
            cost, *service = judge(system, profile)
            ours = judge(System(part, plan.use_laterals), plan.profile)[0]
            if (1 - np.array(service) <= allowed).all() and ours > cost * (1 + _EXCESS_COST):
                return ours / cost - 1, profile, min(allowed - 1 + service)
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=1000)
    parser.add_argument("--first", type=int, default=20_000, help="the first part's seed")
    parser.add_argument("--lumpy", action="store_true", help="order sizes and uncertain rates")
    options = parser.parse_args()
    count = 0
    for seed in range(options.first, options.first + options.parts):
        part = (lumpy_part if options.lumpy else random_part)(seed, 3)
        plan = optimize(part)
        if found := much_cheaper(part, plan, np.random.default_rng(seed)):
            count += 1
            print(
                f"{seed}: {plan.profile} costs {found[0]:.0%} more than {found[1]}, which has "
                f"{100 * found[2]:.2f} points to spare",
                flush=True,
            )
    print(f"{count} of {options.parts} parts are over {_EXCESS_COST:.0%} too expensive")


if __name__ == "__main__":
    main()
