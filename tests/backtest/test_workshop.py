import numpy as np
import pytest

from sparewise.backtest.run import run_backtest, split_inputs
from tests.ahead.made_up import day, orders, write


@pytest.mark.slow
def test_a_backtest_repairs_and_buys_only_what_is_scrapped(tmp_path):
    random = np.random.default_rng(1)
    skus = [f"P{number}" for number in range(20)]
    master = {"unit_cost": 1, "lead_time_days": 30, "repair_days": 10, "scrap_rate": 0.2}
    folder = write(
        tmp_path,
        parts=[{"sku": sku} | master for sku in skus],
        locations="location,role,transit_days\nStore,depot,0\n",
        demand=[line for sku in skus for line in orders(random, sku, "Store", 100, -500)],
    )
    periods = run_backtest(*split_inputs(folder, day(-89)), every=45).periods
    totals = periods.filter(plan="verified").sum().row(0, named=True)
    assert totals["lines_served"] > 0.88 * totals["lines"]
    bought = totals["purchase_value"] - totals["cancelled_value"]
    assert 0.12 < bought / totals["lines"] < 0.36
