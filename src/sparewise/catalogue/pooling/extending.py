"""The rounds of extending: find the prices, extend the frontiers at them, and repeat.

This is column generation. `Pool.solve` gives the prices for the points known so far, and each part
then seeks better points at those prices (`optimize/frontier/pricing.py`). New points change the
prices a little, so the two alternate until the prices are stable or little more is saved.
"""

import numpy as np
import polars as pl

from sparewise.catalogue.pooling.frontier_rows import list_column
from sparewise.catalogue.pooling.params import PoolingParams
from sparewise.catalogue.pooling.pool import Pool, Solution
from sparewise.catalogue.pooling.tasks import ExtendFrontier
from sparewise.catalogue.pooling.work import PoolWork
from sparewise.catalogue.task_rows import rows_of
from sparewise.model.network import Floats
from sparewise.optimize.frontier.points import Flags, priced


def extend_frontiers(work: PoolWork, skus: set[str]) -> tuple[Solution, float]:
    """Extend these parts' frontiers, and give the best choice on all frontiers.

    Each round starts with a sample of the parts, and ends there if the sample saves too little.
    The second result is what the rest of that round is expected to have saved.
    """
    params = work.params
    solution = work.pool.solve()
    expected_gain = 0.0
    for _ in range(params.pricing_rounds):
        pool = work.pool
        is_wanted = pool.is_among(skus) & ~pool.parts["is_complete"].to_numpy()
        if not is_wanted.any():
            break
        spending = float(pool.spending(solution, solution.picks)[is_wanted].sum())
        sample, rest = _split_off_sample(_parts_to_extend(pool, solution, is_wanted), params)
        del pool  # its frontiers are freed when the extended ones replace them
        if sample.is_empty():
            break
        gain = _extend(work, sample)
        expected_gain = gain * rest["value"].to_numpy().sum() / sample["value"].to_numpy().sum()
        is_worthwhile = gain + expected_gain > params.min_pricing_gain * spending
        if is_worthwhile:
            _extend(work, rest)
            expected_gain = 0.0
        old_prices = solution.prices
        solution = work.pool.solve()
        if not is_worthwhile or _are_close(old_prices, solution.prices, params.min_price_change):
            break
    return solution, float(expected_gain)


def _parts_to_extend(pool: Pool, solution: Solution, is_wanted: Flags) -> pl.DataFrame:
    """Each part's `prices` and `effort`, by falling `value`. Parts of little value are left out."""
    problem = pool.with_objective(pool.service_problem, solution.part_prices)
    all_values = problem.least_by_part(problem.objective).clip(0.0)
    values = np.where(is_wanted, all_values, 0.0)
    ranked = (-values).argsort(kind="stable")[: (values > 0).sum()]
    value_before = values[ranked].cumsum() - values[ranked]
    ranked = ranked[value_before < pool.params.extended_value_share * values.sum()]
    given = pool.parts.select("sku").with_columns(
        prices=list_column(solution.part_prices),
        value=values,
        effort=_efforts(all_values, pool.params),
    )
    return given.select(pl.all().gather(ranked))


def _efforts(values: Floats, params: PoolingParams) -> Floats:
    """The length of each part's stream, as a multiple of the usual length.

    It is a power of two, so that a small change in the prices leaves a part on the same orders.
    """
    relative_values = values / max(values.mean(), 1e-300)
    efforts = params.mean_effort * relative_values**params.effort_exponent
    return np.asarray(2 ** np.rint(np.log2(efforts.clip(1.0, params.max_effort))))


def _split_off_sample(
    given: pl.DataFrame, params: PoolingParams
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A systematic sample of the rows, and the rest. Among few parts, the sample is all of them."""
    stride = 1
    if len(given) > 3 * params.pricing_sample_parts:
        stride = len(given) // params.pricing_sample_parts
    is_in_sample = np.arange(len(given)) % stride == stride // 2
    return given.filter(is_in_sample), given.filter(~is_in_sample)


def _extend(work: PoolWork, given: pl.DataFrame) -> float:
    """Extend these frontiers, and give the value saved over each part's best point before."""
    before = work.frontiers.filter(pl.col("sku").is_in(given["sku"].implode()))
    given = before.select("sku").join(given, on="sku", maintain_order="left")
    old_bests = {
        row["sku"]: (_values(row["figures"], row["prices"]).argmin(), row["prices"])
        for row in rows_of(before.select("figures").hstack(given))
    }
    given = before.hstack(given.select("prices", "effort"))
    gain = 0.0
    for row in rows_of(
        work.run(ExtendFrontier(work.basis, work.params), given).select("sku", "figures")
    ):
        old_best, prices = old_bests[row["sku"]]
        # The old best is judged by its new figures, since correcting an estimate saves nothing.
        values = _values(row["figures"], prices)
        gain += float(values[old_best] - values.min())
    return gain


def _values(figures: Floats, prices: Floats) -> Floats:
    return priced(np.reshape(figures, (-1, len(prices))), prices)


def _are_close(old: Floats, new: Floats, tolerance: float) -> bool:
    return len(old) == len(new) and np.allclose(old, new, rtol=tolerance, atol=0.0)
