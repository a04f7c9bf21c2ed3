"""The backtest that plans again and follows each day's list, and its page."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from sparewise.backtest.periods import divide
from sparewise.backtest.run import run_backtest, split_inputs
from sparewise.backtest.same_service import ServiceForStock, stock_for_same_service
from sparewise.backtest.storing import store_backtest
from tests.demand.histories import monthly, random_lines, skus
from tests.references.daily_company import DailyCompany
from tests.report import chromium

START = date(2025, 12, 1)
PARTS = [*skus(11), "<b>late</b>"]
LEAD_DAYS = 9
LEVEL = 6


def history(days=500):
    rng = np.random.default_rng(0)
    rates = rng.gamma(4, 15, (len(PARTS) - 1, 1))
    lines = random_lines(rng, rates, names=["Depot"], days=days, mean_sizes=np.full(len(rates), 2))
    first_sale = {"date": date(2025, 12, 20), "sku": PARTS[-1], "location": "Depot", "quantity": 1}
    return pl.concat([lines, pl.DataFrame([first_sale])], how="diagonal_relaxed")


def write_folder(folder, lines, rule=None, settings="[catalogue]\ndirect_service_target = 0.95"):
    folder.mkdir()
    lines.write_csv(folder / "demand.csv")
    master = {"sku": PARTS, "unit_cost": 10, "lead_time_days": LEAD_DAYS}
    pl.DataFrame(master).write_csv(folder / "parts.csv")
    (folder / "locations.csv").write_text("location,role,transit_days\nDepot,depot,0\n")
    (folder / "planning.toml").write_text(settings)
    if rule:
        levels = pl.DataFrame({"sku": PARTS, "location": "Depot", **rule})
        levels.write_csv(folder / "part_locations.csv")
    return folder


def by_base_stock(lines):
    """By day from the start: the lines, those served, and the units on the shelf and bought."""
    first = lines["date"].min()
    stock = np.full((len(PARTS), 1), LEVEL)
    company = DailyCompany(PARTS, ["Depot"], stock, lambda *_: LEAD_DAYS, 0, first)
    totals = lines.group_by("date", "sku").agg(pl.col("quantity").sum().cast(int))
    days = []
    while company.today <= date(2025, 12, 31):
        orders = totals.filter(date=company.today)["sku", "quantity"].rows()
        missed = company.counts["missed"]
        company.serve((PARTS.index(sku), 0, units) for sku, units in orders)
        company.receive()
        served = len(orders) - (company.counts["missed"] - missed)
        days.append((len(orders), served, company.net.clip(0).sum(), sum(n for _, n in orders)))
        buy = {"action": "buy", "from_location": None, "to_location": "Depot", "value": 0}
        company.follow(buy | {"sku": sku, "quantity": units} for sku, units in orders)
    return np.array(days[(START - first).days :])


@pytest.mark.slow
def test_pinned_levels_and_the_levels_in_use_both_equal_an_independent_replay(tmp_path):
    rule = dict.fromkeys(("min_stock", "max_stock", "current_base_stock"), LEVEL)
    folder = write_folder(tmp_path / "in", history(), rule, settings="")
    periods = run_backtest(*split_inputs(folder, START), every=16).periods
    days = by_base_stock(history())
    for plan in ("verified", "current"):
        for row, own in zip(
            periods.filter(plan=plan).to_dicts(), np.split(days, [16]), strict=True
        ):
            lines, served, on_hand, bought = own.sum(axis=0)
            assert 0 < served < lines
            assert (row["lines"], row["lines_served"]) == (lines, served)
            assert row["on_hand_value"] == pytest.approx(10 * on_hand / len(own))
            assert (row["purchase_value"], row["levels_changed"]) == (10 * bought, 0)


@pytest.mark.slow
def test_no_later_demand_reaches_an_earlier_plan(tmp_path):
    weekly = history().with_columns(pl.col("date").dt.truncate("1w"))
    cut = START + timedelta(7)
    # A flood in the first week of the second period, and a return of all of a part's demand.
    other = pl.DataFrame({"date": cut, "sku": PARTS[:2], "quantity": [5000.0, -900.0]})
    futures = {
        "real": weekly,
        "other": pl.concat(
            [weekly.filter(pl.col("date") < cut), other.with_columns(location=pl.lit("Depot"))],
            how="diagonal_relaxed",
        ),
    }
    # By these settings, any change in a part's demand changes its promise.
    eager = "[nightly]\ndemand_tolerance = 0\nmin_saving = 0"
    folders = [write_folder(tmp_path / n, lines, settings=eager) for n, lines in futures.items()]
    real, other = (
        run_backtest(*split_inputs(folder, START, cut + timedelta(6)), every=6).periods
        for folder in folders
    )
    is_before = pl.col("period_start") < cut
    assert_frame_equal(real.filter(is_before), other.filter(is_before), check_exact=True)
    planned = ("period_start", "promised_line_direct_service", "levels_changed")
    assert_frame_equal(real.select(planned), other.select(planned), check_exact=True)
    assert real.filter(plan="verified")["promised_line_direct_service"].n_unique() == 2
    assert real["lines"].sum() > other["lines"].sum()


@pytest.mark.parametrize("every", [28, 30, 31])
def test_a_monthly_history_is_planned_at_the_start_of_each_month(tmp_path, every):
    folder = write_folder(tmp_path / "in", monthly(history(days=1096)))
    _, whole = split_inputs(folder, date(2025, 1, 1))
    starts = divide(whole, date(2025, 1, 1), every).starts
    assert starts == [date(2025, month, 1) for month in range(1, 13)]


def test_the_stock_for_the_same_service_is_found_on_a_known_curve():
    def try_factor(factor):
        missed = 0.02 + 0.04 * factor  # some lines are missed at any target
        return ServiceForStock(missed, 100 * missed**-0.5)

    plan = try_factor(1)
    for missed in (0.035, 0.06, 0.2):
        found = stock_for_same_service(plan, ServiceForStock(missed, 1), try_factor)
        assert found == pytest.approx(100 * missed**-0.5)
    assert stock_for_same_service(plan, ServiceForStock(0.005, 1), try_factor) is None


@pytest.mark.slow
@pytest.mark.skipif(chromium.PATH is None, reason="install Chromium")
def test_the_page_shows_both_plans_at_any_width_and_the_feeds_have_them(tmp_path):
    folder = write_folder(tmp_path / "in", history(), {"current_base_stock": [0, *[9] * 10, 0]})
    backtest = run_backtest(*split_inputs(folder, START))
    output = tmp_path / "out"
    store_backtest(output, backtest, folder)
    feed = pl.read_parquet(output / "feeds" / "backtest_periods.parquet")
    assert feed["lines"].sum() == backtest.totals["lines_demanded"].sum()

    url = (output / "backtest.html").as_uri()
    faults = []
    with chromium.launch() as browser:
        page = browser.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url == url or faults.append(request.url))
        page.goto(url)
        delivered = backtest.totals["delivered_direct_by_line"][0]
        assert f"delivered {delivered:.1%}" in page.inner_text("#findings")
        assert "For the same service, the plan takes about" in page.inner_text("#findings")
        assert "METRIC" in page.inner_text("#plans")
        assert PARTS[-1] in page.inner_text("#missed")
        for chart in page.locator("#over-time svg").all():
            assert all(name in chart.text_content() for name in ("Verified plan", "Current levels"))
        assert page.locator("#over-time svg").count() == 3
        for width in (1366, 390):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert faults == []
