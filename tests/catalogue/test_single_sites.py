"""A batch of single sites, planned from arrays, gives the rows of its parts planned one by one."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_row import LANE_COLUMNS
from sparewise.catalogue.part_task import Rules, _run_each, run_task
from sparewise.catalogue.pooling.tasks import ConfirmPoint, TraceFrontier
from sparewise.optimize.frontier.points import Basis


def made_up_sites(count, seed):
    """With lots, limits, own targets, given rates, sizes with a common divisor, and no demand."""
    rng = np.random.default_rng(seed)
    sizes = [np.unique(rng.integers(1, 30, 4)) * rng.choice([1, 1, 5]) for _ in range(count)]
    skus = [f"P{number:02}" for number in range(count)]
    has_targets = rng.random(count) < 0.2
    parts = pl.DataFrame(
        {
            "sku": skus,
            "lead_time_days": rng.choice([0.0, 7.0, 30.0, 120.0], count),
            "window_days": rng.choice([0.0, 7.0, 21.0], count),
            "holding_cost_per_year": rng.uniform(0.5, 50, count),
            "direct_service_target": np.where(has_targets, 0.8, 0.0),
            "window_service_target": np.where(has_targets, 0.9, 0.0),
            "repair_days": ([None, 3.0, 40.0, None, 10.0, None, 10.0, 25.0] * count)[:count],
            "scrap_rate": ([0.0, 0.4, 0.2, 0.05] * count)[:count],
            "lead_time_cv": ([0.0, 0.1, 0.0] * count)[:count],
            "shared_rate_cv": rng.choice([0.0, 0.3, 1.2], count),
            "min_order_quantity": pl.Series(rng.choice([0, 0, 5, 20], count)).replace(0, None),
            "order_multiple": pl.Series(rng.choice([0, 0, 5], count)).replace(0, None),
            "order_cost": rng.choice([0.0, 40.0], count),
            "order_units": [each.tolist() for each in sizes],
            "order_weights": [rng.uniform(0.1, 1, len(each)).tolist() for each in sizes],
        }
    )
    sites = pl.DataFrame(
        {
            "sku": skus,
            "location": "Store",
            "demand_per_year": np.append(0.0, rng.uniform(2, 300, count - 1)),
            "transit_days": 0.0,
            "min_stock": rng.choice([0, 0, 0, 8], count),
            "max_stock": pl.Series(rng.choice([0, 0, 0, 40], count)).replace(0, None),
            "rate_cv": rng.choice([0.0, 0.0, 0.0, 0.2], count),
            "is_rate_given": rng.random(count) < 0.2,
        }
    )
    return Catalogue(parts, sites, pl.DataFrame(schema=list(LANE_COLUMNS)), "Store")


def with_columns(catalogue, given):
    parts = given.join(catalogue.parts, on="sku", maintain_order="left")
    return Catalogue(parts, catalogue.sites, catalogue.lanes, catalogue.depot)


@pytest.mark.parametrize(
    ("method", "count_pipeline", "basis"),
    [
        ("verified", True, Basis(True)),
        ("verified", False, Basis(False, ("Store",))),
        ("metric", True, Basis(True)),
    ],
)
def test_a_batch_gives_the_rows_of_its_parts(method, count_pipeline, basis):
    catalogue = made_up_sites(40, seed=len(method) + count_pipeline)
    rules = Rules(method, "auto", count_pipeline, 0.0)
    previous = catalogue.parts.select(
        "sku", profile=pl.lit([12], pl.List(pl.Int64)), use_laterals=False, order_quantity=1
    )
    traced = run_task(TraceFrontier(basis), with_columns(catalogue, previous), rules)
    assert traced["error"].null_count() == len(traced)

    point_counts = traced["figures"].list.len().to_numpy() // basis.width
    points = np.random.default_rng(0).integers(point_counts)
    points[::5] = point_counts[::5] - 1  # where a part goes unstocked, if it may
    given = traced.drop("error").with_columns(
        point=pl.coalesce("chosen", pl.Series(points)),
        prices=pl.lit([1.0] * basis.width),
        margins=pl.lit([0.01] * (1 + len(basis.contracts))),
    )
    batch = with_columns(catalogue, given.join(previous, on="sku", maintain_order="left"))
    task = ConfirmPoint(basis)
    assert 20 <= len(task.run_single_sites(batch, rules)) < 40
    together = run_task(task, batch, rules)
    assert together["is_kept"].any()
    assert_frame_equal(together, _run_each(task, batch, rules), abs_tol=1e-6, rel_tol=1e-6)
