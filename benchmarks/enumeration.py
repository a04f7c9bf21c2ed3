"""The METRIC optimum of the dredging case, beside the paper's complete enumeration."""

import time
import timeit

import numpy as np

from sparewise import optimize
from sparewise.model.metric import score_metric
from sparewise.model.network import build_network
from tests.parts import DREDGING
from tests.references import paper

_SCIPY_SAMPLE = 300


def main() -> None:
    most, least = paper.enumeration_ranges(DREDGING)
    layers = list(paper.profiles_up_to(most, least))
    count = sum(map(len, layers))
    budgets = 1 - np.array([DREDGING.direct_service_target, DREDGING.window_service_target])
    for laterals in ("always", "never"):
        network = build_network(DREDGING, use_laterals=laterals == "always", count_pipeline=True)

        def search(laterals=laterals):
            return optimize(DREDGING, method="metric", laterals=laterals)

        plan = search()
        seconds = timeit.timeit(search, timer=time.process_time, number=50) / 50
        start = time.process_time()
        best = (np.inf, ())
        for profiles in layers:
            scores = score_metric(network, profiles)[0]
            costs = np.where((scores[:, 1:] <= budgets).all(axis=1), scores[:, 0], np.inf)
            best = min(best, (costs.min(), tuple(profiles[costs.argmin()].tolist())))
        compiled = time.process_time() - start
        if best[1] != plan.profile:
            raise SystemExit(f"the enumeration found {best[1]}, the optimiser {plan.profile}")
        sample = np.random.default_rng(0).choice(np.concatenate(layers), _SCIPY_SAMPLE)
        start = time.process_time()
        for profile in sample:
            paper.evaluate(DREDGING, profile, laterals == "always", tolerance=1e-4)
        plain = (time.process_time() - start) * count / _SCIPY_SAMPLE
        print(
            f"laterals {laterals}: {plan.profile} in {1000 * seconds:.1f} ms. Enumerating "
            f"{count:,} profiles takes {compiled / seconds:,.0f} times as long compiled, and "
            f"{plain / seconds:,.0f} times in SciPy (scaled up from {_SCIPY_SAMPLE} of them)"
        )


if __name__ == "__main__":
    main()
