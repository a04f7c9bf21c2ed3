"""Does a catalogue's plan meet its targets, and at the least cost? On made-up parts.

Without laterals the judge is a SciPy reference with its lower bound. With laterals it is the plain
simulator, and a slow search that scores every neighbour by it.
"""

import argparse
import time
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_diag

from benchmarks.plain_loop import System, draw
from sparewise.nightly.run import run_plan
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.stored import read_part
from tests.catalogues import made_up, write_made_up
from tests.references.catalogue_bound import Reference

MAX_LOSSES = np.array([0.10, 0.06, 0.07])
_CONTRACT_SITE = 3
_SEARCH_ORDERS = 300_000
_JUDGE_ORDERS = 3_000_000
_ROUNDS = 3


def plan(parts, has_lanes):
    """Each part as a whole run stored it, and the seconds that optimising took."""
    with TemporaryDirectory() as name:
        folder = write_made_up(Path(name) / "in", parts, has_lanes=has_lanes)
        run = run_plan(folder, Path(name) / "out")
        with open_warehouse(Path(name) / "out") as connection:
            return [read_part(connection, sku) for sku in parts.skus], run.optimise_seconds


def scorer(part, orders, seed, all_rates):
    """Gives a policy's cost, and what it adds to each of the catalogue's three losses."""
    stream = draw(part, orders, np.random.default_rng(seed))
    at_contract = stream._replace(is_counted=stream.is_counted & (stream.sites == _CONTRACT_SITE))
    rates = np.array([site.demand_per_year for site in part.centres])
    shares = np.array([rates.sum() / all_rates.sum()] * 2 + [rates[-1] / all_rates[:, -1].sum()])

    def score(policy):
        system = System(part, policy[1])
        cost, direct, window = system.score(stream, policy[0])
        contract = system.score(at_contract, policy[0])[1]
        return np.append(cost, shares * (1 - np.array([direct, window, contract])))

    return score


def descend(score, seen, prices):
    """To a profile that no unit added, removed or shifted improves, with laterals and without."""

    def value(policy):
        if policy not in seen:
            seen[policy] = score(policy)
        return seen[policy] @ prices

    best = min(seen, key=value)[0]
    units = np.eye(len(best), dtype=int)
    moves = [0 * units[0], *units, *-units, *(a - b for a, b in permutations(units, 2))]
    moves += [sign * (units[1:].sum(axis=0) - k * units[0]) for sign in (1, -1) for k in (0, 1, 2)]
    for use_laterals in (False, True):
        last = None
        current = (best, use_laterals)
        while current != last:
            near = [(tuple(p.tolist()), use_laterals) for p in current[0] + np.array(moves)]
            last = current
            current = min((p for p in near if min(p[0]) >= 0), key=value)


def relax(seen_by_part):
    """The best mix of each part's policies, and its prices. Mixing only favours the slow search."""
    figures = np.concatenate([list(seen.values()) for seen in seen_by_part])
    result = linprog(
        figures[:, 0],
        A_ub=figures[:, 1:].T,
        b_ub=MAX_LOSSES,
        A_eq=block_diag([np.ones((1, len(seen))) for seen in seen_by_part]),
        b_eq=np.ones(len(seen_by_part)),
    )
    mixes = np.split(result.x, np.cumsum([len(seen) for seen in seen_by_part])[:-1])
    chosen = [
        {policy: weight for policy, weight in zip(seen, mix, strict=True) if weight > 1e-9}
        for seen, mix in zip(seen_by_part, mixes, strict=True)
    ]
    return chosen, np.append(1.0, -result.ineqlin.marginals)


def slow_search(stored, rates):
    """It starts from no stock, from ample stock, and from the plan."""
    seen_by_part = [{} for _ in stored]
    prices = None
    for _ in range(_ROUNDS + 1):
        for seed, (each, seen) in enumerate(zip(stored, seen_by_part, strict=True)):
            score = scorer(each.part, _SEARCH_ORDERS, seed, rates)
            if prices is not None:
                descend(score, seen, prices)
                continue
            profile = np.array(each.policy.profile)
            for start in (0 * profile, profile, profile + 1, 2 * profile + 2):
                policy = tuple(start.tolist()), each.policy.use_laterals
                seen[policy] = score(policy)
        chosen, prices = relax(seen_by_part)
    return chosen, prices


def without_laterals(parts):
    """Print the plan's exact service, and its cost against the lower bound."""
    stored, _ = plan(parts, has_lanes=False)
    reference = Reference(parts)
    cost, losses = reference.figures([each.policy.profile for each in stored])
    print(f"Without laterals: points over each target {100 * (MAX_LOSSES - losses).round(6)},")
    print(f"at a cost {cost / reference.lower_bound(MAX_LOSSES) - 1:.3%} above the lower bound.")


def with_laterals(parts):
    """Print the plan's simulated service, and its cost against the slow search's."""
    stored, seconds = plan(parts, has_lanes=True)
    started = time.perf_counter()
    chosen, prices = slow_search(stored, parts.rates)
    slower = (time.perf_counter() - started) / seconds
    ours = np.zeros(4)
    theirs = np.zeros(4)
    for seed, (each, mix) in enumerate(zip(stored, chosen, strict=True)):
        judge = scorer(each.part, _JUDGE_ORDERS, [1, seed], parts.rates)
        ours += judge(each.policy)
        theirs += sum(weight * judge(policy) for policy, weight in mix.items())
    at_our_service = theirs[0] + prices[1:] @ (theirs - ours)[1:]
    print(f"With laterals: points over each target {100 * (MAX_LOSSES - ours[1:]).round(6)},")
    print(f"at a cost {ours[0] / at_our_service - 1:.3%} above a search {slower:.0f} times slower.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    parts = made_up(arguments.parts, arguments.seed)
    without_laterals(parts)
    with_laterals(parts)


if __name__ == "__main__":
    main()
