"""A reused plan's promise stays true of tonight's demand, by the library's own evaluation."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise import evaluate
from sparewise.catalogue.batches import make_batches, plan_batch
from sparewise.catalogue.drift import drifted_parts
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_task import Rules
from sparewise.catalogue.size_drift import size_drift
from sparewise.settings.nightly import NightlyOptions
from tests.folders import write_folder
from tests.strategies import seeded

pytestmark = pytest.mark.slow

OPTIONS = NightlyOptions()
NAMES = ["A", "B", "C", "Hub"]


def random_catalogue(random, count):
    skus = [f"P{number:04}" for number in range(count)]
    direct = random.uniform(0.6, 0.97, count)
    parts = pl.DataFrame(
        {
            "sku": skus,
            "lead_time_days": random.uniform(0, 300, count),
            "direct_service_target": direct,
            "window_service_target": direct + (0.99 - direct) * random.uniform(size=count),
            "window_days": random.uniform(2, 25, count),
            "shared_rate_cv": random.choice([0, 0.3], count),
            "order_weights": random.dirichlet([3, 0.5, 0.1], count).tolist(),
        }
    ).with_columns(
        holding_cost_per_year=100.0,
        pipeline_cost_per_year=20.0,
        weight_kg=0.0,
        order_units=[1, 3, 9],
    )
    sites = pl.DataFrame(
        {
            "sku": np.repeat(skus, 4),
            "location": NAMES * count,
            "demand_per_year": np.repeat(10 ** random.uniform(-0.5, 2, count), 4)
            * random.uniform(0.1, 1, 4 * count)
            * np.tile([1, 1, 1, 0], count),
            "transit_days": random.uniform(2, 40, 4 * count),
        }
    ).with_columns(min_stock=0, max_stock=None, rate_cv=0.0, is_rate_given=False)
    lanes = pl.DataFrame({"from_location": ["A", "B"], "to_location": ["B", "C"]}).with_columns(
        days=2.0, cost=3.0, cost_per_kg=0.0, one_way=False
    )
    return Catalogue(parts, sites, lanes, "Hub")


def moved(catalogue, random):
    """Each part's rates and sizes, moved by amounts on both sides of the tolerances."""
    count = len(catalogue.parts)
    scale = 10 ** random.uniform(-3.5, -1, count)
    steps = np.repeat(random.normal(size=count), 4) + random.normal(size=4 * count)
    weights = np.array(catalogue.parts["order_weights"].to_list())
    weights *= np.exp(scale[:, None] * random.normal(size=weights.shape))
    return Catalogue(
        catalogue.parts.with_columns(
            order_weights=pl.Series((weights / weights.sum(axis=1, keepdims=True)).tolist())
        ),
        catalogue.sites.with_columns(
            pl.col("demand_per_year") * np.exp(np.repeat(scale, 4) * steps)
        ),
        catalogue.lanes,
        catalogue.depot,
    )


@pytest.mark.parametrize(
    ("method", "laterals", "count"), [("metric", "auto", 300), ("verified", "never", 40)]
)
def test_a_reused_promise_holds_within_the_tolerances(method, laterals, count):
    random = np.random.default_rng(1)
    rules = Rules(method, laterals, True, 0.0)
    then = random_catalogue(random, count)
    now = moved(then, random)
    chosen = then.parts.select("sku", profile=None, use_laterals=None)
    plans = pl.concat(map(plan_batch, make_batches(then, chosen, rules)))
    kpis = plans.select("sku", "locations").explode("locations").unnest("locations")
    drifted = drifted_parts(
        now.parts.join(then.parts.join(plans, on="sku"), on="sku", suffix="_then").with_columns(
            from_run_id=1, repair_days=None, scrap_rate=0.0
        ),
        now.sites.join(
            then.sites.join(kpis, on=["sku", "location"]), on=["sku", "location"], suffix="_then"
        ),
        rules,
        OPTIONS,
    )
    assert 0.15 < len(drifted) / count < 0.7
    for plan, *parts in zip(plans.to_dicts(), then.build_parts(), now.build_parts(), strict=True):
        if plan["sku"] not in drifted:
            profile = [location["base_stock"] for location in plan["locations"]]
            before, after = (
                evaluate(part, profile, method=method, use_laterals=plan["use_laterals"])
                for part in parts
            )
            for service in ("direct_service", "window_service"):
                gain = getattr(after, service) - getattr(before, service)
                assert -OPTIONS.shortfall_tolerance <= gain <= OPTIONS.surplus_tolerance, plan[
                    "sku"
                ]


def test_small_drifts_add_up(night, folder, output, query):
    planned = []
    for number in range(5):
        write_folder(folder, parts=4, rates=dict.fromkeys(range(4), 0.985**number))
        planned.append(night().parts_planned)
    assert planned[1] == 0
    assert query(output, "select sku from part_plans where planned_run_id = 1") == []


SIZES = st.dictionaries(st.integers(1, 30), st.floats(0.01, 1), min_size=1, max_size=5)


@seeded(50)
@given(SIZES, SIZES)
def test_size_drift_is_the_widest_gap_over_every_shelf(then, now):
    def served(sizes):
        units = np.minimum.outer(np.arange(31), [*sizes]) @ np.array([*sizes.values()])
        return units / units[-1]

    row = {}
    for suffix, sizes in (("_then", then), ("", now)):
        row |= {f"order_units{suffix}": [*sizes], f"order_weights{suffix}": [*sizes.values()]}
    _, larger, smaller = size_drift(pl.DataFrame([row]))
    gaps = served(then) - served(now)
    assert (larger[0], smaller[0]) == pytest.approx((gaps.max(), -gaps.min()), abs=1e-12)
