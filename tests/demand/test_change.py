"""Seasons, trends and moves, against the true rates of made-up histories."""

import math
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import nbinom

from sparewise.demand.change import recent_learning
from sparewise.demand.change.locations import fit_changes
from sparewise.demand.change.seasons import SLOTS, fit_seasons, mean_index
from sparewise.demand.change.tallies import Tallies
from sparewise.demand.change.timeline import Timeline
from sparewise.demand.change.trends import fit_slopes
from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.cutting import cut_at
from sparewise.settings import Settings
from tests.demand import changing
from tests.demand.changing import CENTRES, START, changing_history
from tests.demand.histories import AS_OF, ago, make_inputs, monthly, random_lines
from tests.strategies import seeded

FINDINGS = ("season", "trend", "moving_from", "moving_to")
WEEKS = Timeline(7.0 * np.arange(157), np.full(156, 7.0))

history_of = cache(changing_history)


def orders(estimates):
    return estimates.rates["orders_per_year"].to_numpy().reshape(len(estimates.parts), -1)[:, 1:]


def with_lead_time(inputs, days):
    return replace(inputs, parts=inputs.parts.with_columns(lead_time_days=float(days)))


def location_notes(estimates):
    return estimates.issues.filter(column_name="location")["message"].to_list()


@pytest.mark.parametrize("seed", range(3))
def test_nothing_is_found_in_steady_demand(seed):
    estimates = estimate_demand(history_of(changing.steady, seed=seed)[0])
    assert estimates.parts.select(FINDINGS).null_count().row(0) == (200,) * 4
    assert estimates.forecasts["units"].list.len().max() == 1
    assert location_notes(estimates) == []


@pytest.mark.parametrize("as_of", [date(2025, 4, 15), date(2025, 10, 15)])
@pytest.mark.parametrize("is_monthly", [False, True])
def test_the_rate_is_that_of_the_season_in_the_coming_lead_time(as_of, is_monthly):
    inputs, true_rates = history_of(changing.season)
    if is_monthly:
        inputs = replace(inputs, demand=monthly(inputs.demand), period="month")
        as_of = as_of.replace(day=1) - timedelta(days=1)
    estimates = estimate_demand(with_lead_time(cut_at(inputs, as_of), 45))
    coming = np.mean([true_rates(as_of + timedelta(days=day)) for day in range(69)], axis=0)
    is_busy = coming.sum(axis=1) > 8
    units = estimates.rates["demand_per_year"].to_numpy().reshape(200, -1)
    assert units[is_busy].sum() == pytest.approx(
        coming[is_busy].sum(), rel=0.11 if is_monthly else 0.07
    )
    assert estimates.parts["season"].mode().item() == "catalogue"
    assert estimates.parts["peak_month"].mode().item() == 11


def test_a_long_lead_time_is_bought_for_earlier_and_a_slow_part_not_at_all():
    inputs, true_rates = history_of(changing.season)
    usual = np.mean([true_rates(ago(day)) for day in range(365)], axis=0).sum(axis=1)

    def factor(as_of, lead_time, parts):
        estimates = estimate_demand(with_lead_time(cut_at(inputs, as_of), lead_time))
        year = estimates.forecasts["units"].list.sum().to_numpy()
        units = estimates.rates["demand_per_year"].to_numpy().reshape(200, -1).sum(axis=1)
        return np.median((units / year)[parts[: len(year)]])

    assert factor(date(2025, 7, 15), 7, usual > 20) < 0.95
    assert factor(date(2025, 7, 15), 150, usual > 20) > 1.15
    assert factor(date(2025, 10, 31), 7, usual > 20) > 1.3
    assert factor(date(2025, 10, 31), 7, usual < 1.2) < 1.1


def test_a_group_and_a_fast_mover_have_seasons_of_their_own():
    def kind(years, rates, rng):
        swing = np.where(np.arange(len(rates)) % 4 == 0, 0.6, 0.0)
        swing[fastest] = -0.8
        return 1 + swing[:, None] * np.cos(2 * np.pi * (years - 0.04))

    fastest = history_of(changing.steady)[1](AS_OF).sum(axis=1).argmax()
    inputs, _ = changing_history(kind)
    group = pl.when(pl.int_range(pl.len()) % 4 == 0).then(pl.lit("winter"))
    estimates = estimate_demand(replace(inputs, parts=inputs.parts.with_columns(criticality=group)))
    assert estimates.parts.row(int(fastest), named=True)["peak_month"] == 7
    assert estimates.parts["season"][int(fastest)] == "part"
    winter = estimates.parts.gather_every(4)
    assert (winter["season"].mode().item(), winter["peak_month"].mode().item()) == (
        "criticality",
        1,
    )


@pytest.mark.parametrize("days_open", [30, 90])
def test_a_new_branch_gets_its_true_rate_without_being_named(days_open):
    inputs, true_rates = history_of(changing.new_branch)
    as_of = START - timedelta(days=92 - days_open)
    estimates = estimate_demand(cut_at(inputs, as_of))
    by_centre = orders(estimates).sum(axis=0) / true_rates(as_of).sum(axis=0)
    assert by_centre[3] == pytest.approx(1, abs=0.3 if days_open == 30 else 0.15)
    assert by_centre[:3] == pytest.approx(1, abs=0.1)
    [note] = location_notes(estimates)
    assert note.startswith("Demand at West began")


def test_a_given_opening_is_not_counted_twice():
    inputs, true_rates = history_of(changing.new_branch)
    opened = pl.when(location="West").then(AS_OF - timedelta(days=456))
    inputs = replace(inputs, locations=inputs.locations.with_columns(opened_on=opened))
    estimates = estimate_demand(cut_at(inputs, START))
    assert orders(estimates).sum(axis=0) == pytest.approx(true_rates(START).sum(axis=0), rel=0.15)
    assert location_notes(estimates) == []


def test_demand_that_moves_between_sites_is_followed_and_named():
    inputs, true_rates = history_of(changing.moving_sites, orders_per_year=20)
    estimates = estimate_demand(inputs)
    assert orders(estimates).sum(axis=0) == pytest.approx(true_rates(AS_OF).sum(axis=0), rel=0.15)
    assert estimates.parts["moving_from"].drop_nulls().mode().item() == "East"
    assert any("East has fallen" in note for note in location_notes(estimates))


def test_parts_that_move_on_are_followed_better_than_by_any_fixed_half_life():
    inputs, true_rates = history_of(changing.moving_parts, orders_per_year=30)

    def error(half_life_days):
        settings = Settings(estimation={"half_life_days": half_life_days})
        found = orders(estimate_demand(replace(inputs, settings=settings)))
        return np.abs(found - true_rates(AS_OF)).sum()

    assert error(None) < 0.8 * min(error(365), error(math.inf))
    assert estimate_demand(inputs).parts["moving_to"].is_in(CENTRES).sum() > 20


def test_a_growing_catalogue_is_planned_for_what_is_coming():
    inputs, true_rates = history_of(changing.growth)
    estimates = estimate_demand(inputs)
    assert orders(estimates).sum() == pytest.approx(true_rates(AS_OF).sum(), rel=0.08)
    assert estimates.parts["trend"].mode().item() == "rising"


@pytest.mark.parametrize(("days", "share"), [(7, 0), (21, 0), (21, 0.3), (35, 0.3)])
def test_a_holiday_does_not_take_the_stock_away(days, share):
    inputs, true_rates = history_of(changing.steady, orders_per_year=20)
    is_kept = pl.Series(np.random.default_rng(0).random(len(inputs.demand)) < share)
    demand = inputs.demand.filter((pl.col("date") <= ago(days)) | is_kept)
    found = orders(estimate_demand(replace(inputs, demand=demand)))
    assert found.sum() > 0.9 * true_rates(AS_OF).sum()


def test_the_interval_holds_nine_months_in_ten():
    inputs, _ = history_of(changing.season, orders_per_year=100)
    forecasts = estimate_demand(cut_at(inputs, START - timedelta(days=1))).forecasts
    forecasts = forecasts.with_columns(month=pl.int_ranges(1, 13)).explode(pl.col("^(un|mo).*$"))
    came = inputs.demand.filter(pl.col("date") >= START)
    came = came.group_by("sku", month=pl.col("date").dt.month().cast(pl.Int64)).agg(
        pl.col("quantity").sum()
    )
    rows = forecasts.filter(pl.col("units") > 5).join(came, on=["sku", "month"], how="left")
    is_inside = pl.col("quantity").fill_null(0).is_between("units_low", "units_high")
    assert rows.select(is_inside.mean()).item() == pytest.approx(0.9, abs=0.04)


def weekly(counts):
    return Tallies(counts.astype(float), np.ones(counts.shape))


@pytest.mark.parametrize("mean", [0.5, 5, 200])
def test_chance_is_rarely_taken_for_a_change(mean):
    tallies = weekly(np.random.default_rng(0).poisson(mean, (1000, 156)))
    assert (fit_changes(tallies, WEEKS).by_step != 1).any(axis=1).mean() < 0.01
    assert (fit_slopes(tallies, WEEKS).growth != 0).mean() < 0.01
    assert (np.ptp(fit_seasons(tallies, WEEKS), axis=1) > 0).mean() < 0.02


def test_a_rate_that_only_wanders_is_rarely_taken_for_a_season():
    rng = np.random.default_rng(0)
    rates = 200 * np.exp(rng.normal(0, 0.03, (500, 156)).cumsum(axis=1))
    seasons = fit_seasons(weekly(rng.poisson(rates)), WEEKS)
    assert (seasons.max(axis=1) > 1.05).mean() < 0.08


@seeded(30)
@given(st.integers(0, 99), st.integers(-200, 200), st.integers(1, 200))
def test_a_seasons_mean_is_that_of_its_slots(seed, first, count):
    season = np.random.default_rng(seed).random((1, SLOTS))
    found = mean_index(season, np.array(0), first * 365 / SLOTS, (first + count) * 365 / SLOTS)
    assert found == pytest.approx(season[0, np.arange(first, first + count) % SLOTS].mean())


def test_the_likelihood_and_its_slopes_are_scipys():
    rng = np.random.default_rng(0)
    rates, local = rng.lognormal(0, 2, (2, 50, 1))
    counts = rng.poisson(2, (50, 1)).astype(float)
    ones = np.ones((50, 1))

    def reference(rates, cv_squared):
        return nbinom.logpmf(counts, 1 / cv_squared, 1 / (1 + rates * cv_squared))

    value, by_rate, by_cv_squared = recent_learning._negative_binomial(
        rates, np.zeros(50), local, counts, ones, ones
    )
    constant = sum(math.lgamma(count + 1) for count in counts.ravel())
    assert value - constant == pytest.approx(reference(rates, local).sum())
    up, down = 1 + 1e-5, 1 - 1e-5
    change = reference(rates * up, local) - reference(rates * down, local)
    assert by_rate * rates == pytest.approx(change / 2e-5, abs=1e-4)
    change = reference(rates, local * up) - reference(rates, local * down)
    assert by_cv_squared * local == pytest.approx(change / 2e-5, abs=1e-4)


def test_a_part_with_little_history_borrows_the_rate_of_its_price_and_criticality():
    rng = np.random.default_rng(0)
    costs = rng.lognormal(4, 1, 3000)
    is_vital = rng.random(3000) < 0.3
    rates = 0.6 * (costs / np.exp(4)) ** -0.6 * np.where(is_vital, 2.5, 1)
    rates *= rng.lognormal(0, 0.3, 3000)
    parts = [
        {"sku": f"P{row:07}", "unit_cost": cost, "criticality": "vital" if vital else "normal"}
        for row, (cost, vital) in enumerate(zip(costs, is_vital, strict=True))
    ]
    lines = random_lines(rng, rates[:, None], names=("Depot",), days=1460)
    inputs = make_inputs(lines, parts=parts, centres=(), days=1460)
    alike = inputs.parts.with_columns(unit_cost=1.0, criticality=pl.lit("normal"))

    def error(inputs):
        found = estimate_demand(inputs).rates["demand_per_year"].to_numpy()
        return np.abs(np.log(found[found > 0] / rates[found > 0])).mean()

    assert error(inputs) < 0.9 * error(replace(inputs, parts=alike))


def test_sizes_are_borrowed_only_as_far_as_similar_parts_vary():
    rng = np.random.default_rng(0)
    lines = random_lines(rng, np.full((400, 3), 0.5), mean_sizes=np.full(400, 8.0))
    packs = lines.with_columns(quantity=12.0)
    pooled = Settings(catalogue={"direct_service_target": 0.95})

    def of_new_part(others, size):
        new = others.head(1).with_columns(sku=pl.lit("NEW"), quantity=float(size))
        inputs = replace(make_inputs(pl.concat([others, new])), settings=pooled)
        return estimate_demand(inputs).parts.row(0, named=True)

    assert 3 < of_new_part(lines, 2)["mean_order_units"] < 9
    assert 8 < of_new_part(lines, 30)["mean_order_units"] < 27
    assert of_new_part(packs, 12)["mean_order_units"] == pytest.approx(12, rel=0.01)
