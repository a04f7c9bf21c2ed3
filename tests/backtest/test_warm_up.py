from datetime import timedelta

import numpy as np
import pytest

from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.backtest.warm_up import at_planned_rates
from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.cutting import cut_at
from tests.demand.changing import START, changing_history, season


def test_the_peak_before_the_start_is_thinned_to_the_rate_of_the_first_plan():
    whole, _ = changing_history(season, orders_per_year=20)
    past = cut_at(whole, START - timedelta(days=1))
    estimates = estimate_demand(past)
    real = RecordedOrders.read(whole, START)
    warm = at_planned_rates(real, estimates, past.parts["sku"], past.as_of)

    def last_quarter(orders):
        return orders.units[(orders.days >= -91) & (orders.days < 0)].sum()

    planned = estimates.rates["demand_per_year"].sum() / 4
    assert last_quarter(real) > 1.25 * planned
    assert last_quarter(warm) == pytest.approx(planned, rel=0.07)
    for sku in past.parts["sku"]:
        later = [days[days >= 0] for days, *_ in (real.of_part(sku), warm.of_part(sku))]
        assert np.array_equal(*later)
    assert np.array_equal(
        at_planned_rates(real, estimates, past.parts["sku"].clear(), past.as_of).days, real.days
    )
