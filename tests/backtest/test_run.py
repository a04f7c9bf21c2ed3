import json
import shutil
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.backtest.run import run_backtest, split_inputs
from sparewise.backtest.scores import SCORE_SCHEMA, summarise
from sparewise.backtest.storing import store_backtest
from sparewise.demand.estimate import estimate_demand
from sparewise.errors import InputError
from sparewise.model.part import Part
from sparewise.optimize.plan import Policy
from tests.demand.histories import make_inputs, monthly, random_lines, skus

START = date(2025, 1, 1)
PLANNED = ["plan", "sku", "profile", "use_laterals", "demand_per_year", "^promised_.*$"]


def write_folder(folder, lines, parts, levels=None):
    folder.mkdir()
    lines.write_csv(folder / "demand.csv")
    pl.DataFrame({"sku": parts, "unit_cost": 10, "lead_time_days": 60}).write_csv(
        folder / "parts.csv"
    )
    (folder / "locations.csv").write_text("location,role,transit_days\nDepot,depot,0\n")
    if levels:
        rows = [f"{sku},Depot,{level}" for sku, level in levels.items()]
        text = "\n".join(["sku,location,current_base_stock", *rows])
        (folder / "part_locations.csv").write_text(text)
    return folder


def lumpy_lines(parts, orders_per_year=6.0):
    rng = np.random.default_rng(0)
    rates = rng.gamma(4, orders_per_year / 4, (parts, 1))
    return random_lines(rng, rates, names=["Depot"], days=1096, mean_sizes=rng.uniform(2, 9, parts))


def lines_of(*rows):
    frame = pl.DataFrame(rows, ["date", "sku", "quantity"], orient="row")
    return frame.with_columns(location=pl.lit("Depot"))


def test_nothing_after_the_date_reaches_the_plan(tmp_path):
    lines = lumpy_lines(5).with_columns(pl.col("date").cast(str))
    before = lines.filter(pl.col("date") < str(START))
    parts = [*skus(5), "LATE"]
    # A flood on the day itself, a return of all the earlier demand, and a part's first sale.
    other_future = lines_of(
        ("2025-01-01", parts[0], 5000.0),
        ("2025-01-02", parts[1], -900.0),
        ("2025-06-02", "LATE", 3.0),
    )
    futures = {"real": lines, "other": pl.concat([before, other_future], how="diagonal")}
    inputs = [split_inputs(write_folder(tmp_path / n, f, parts), START) for n, f in futures.items()]
    real, other = (run_backtest(*each) for each in inputs)
    assert_frame_equal(real.parts.select(PLANNED), other.parts.select(PLANNED), check_exact=True)
    assert_frame_equal(*(estimate_demand(past).parts for past, _ in inputs), check_exact=True)
    assert other.parts.filter(plan="verified")["units_demanded"].to_list() == [5000, 0, 0, 0, 0, 3]


def test_the_verified_plan_delivers_on_lumpy_demand_and_metric_does_not(tmp_path):
    folder = write_folder(tmp_path / "in", lumpy_lines(120, orders_per_year=12), skus(120))
    totals = run_backtest(*split_inputs(folder, START), workers=2).totals
    verified, metric = totals["delivered_direct_by_unit"] - totals["promised_direct_by_unit"]
    assert abs(verified) < 0.03
    assert metric < -0.15


@pytest.mark.slow
def test_the_command_replays_current_levels_through_a_warm_pipeline(tmp_path, command, query):
    # Of 5 in stock, 4 are still on order on 5 January. By September all 5 are back.
    lines = lines_of(
        ("2024-03-09", "A", 2),
        ("2024-12-20", "A", 4),
        ("2025-01-05", "A", 3),
        ("2025-09-02", "A", 5),
    )
    folder = write_folder(tmp_path / "in", lines, ["A"], {"A": 5})
    output = tmp_path / "out"
    done = command("backtest", folder, "--from", START, "--output", output)
    assert done.returncode == 0, done.stderr
    assert all(word in done.stdout for word in ("Verified", "Current", "75.0%"))
    assert "METRIC" not in done.stdout
    columns = "stock_value, units_demanded, delivered_direct_service"
    assert query(output, f"select {columns} from backtest_parts where plan = 'current'") == [
        (50, 8, 0.75)
    ]
    assert query(output, "select count(*), min(from_date) from backtests") == [(3, START)]


@pytest.mark.slow
def test_storing_leaves_the_live_plan_alone(tmp_path, demo_output, query):
    output = shutil.copytree(demo_output, tmp_path / "out", symlinks=True)

    def live():
        feeds = {path.name: path.read_bytes() for path in (output / "feeds").glob("[!bm]*")}
        return feeds, [query(output, f"from {n} order by all") for n in ("runs", "recommendations")]

    before = live()
    folder = write_folder(tmp_path / "in", lumpy_lines(1), skus(1))
    backtest = run_backtest(*split_inputs(folder, START))
    assert [store_backtest(output, backtest, folder) for _ in range(2)] == [1, 2]
    assert live() == before
    manifest = json.loads((output / "feeds" / "manifest.json").read_text())
    assert (manifest["run_id"], manifest["feeds"]["backtests"]["rows"]) == (1, 4)


@pytest.mark.parametrize(
    ("start", "until", "message"),
    [
        (date(2023, 1, 1), None, "both before and after"),
        (date(2026, 1, 1), None, "runs from 2023-01-01 to 2025-12-01"),
        (date(2025, 1, 15), None, "Give 2025-01-01 or 2025-02-01"),
        (START, date(2024, 1, 1), "is before --from"),
    ],
)
def test_a_date_that_cannot_be_used_is_refused(tmp_path, start, until, message):
    folder = write_folder(tmp_path / "in", monthly(lumpy_lines(9, 30)), skus(9))
    with pytest.raises(InputError, match=message):
        split_inputs(folder, start, until)


def test_monthly_totals_are_replayed_without_a_cliff_at_one_month():
    months = pl.date_range(date(2006, 1, 1), date(2025, 12, 1), "1mo", eager=True)
    lines = pl.DataFrame({"date": months, "sku": "A", "location": "Depot", "quantity": 1.0})
    orders = RecordedOrders.read(
        make_inputs(lines, centres=(), days=7305, period="month"), date(2007, 1, 1)
    )

    def served(lead_time_days):
        part = Part(sku="A", lead_time_days=lead_time_days, holding_cost_per_year=1)
        replayed = orders.replay(part, Policy((1,), False))
        assert replayed.units == 19 * 12
        return replayed.direct_units / replayed.units

    assert [served(days) for days in (0, 27, 32, 62)] == pytest.approx([1, 0.6, 0.45, 0], abs=0.08)


def test_totals_weigh_promise_and_delivery_alike_and_show_the_unforeseen():
    columns = ["demand_per_year", "units_demanded"]
    columns += ["promised_direct_service", "delivered_direct_service"]
    rows = [(1.0, 10, 0.9, 1.0), (1.0, 30, 0.8, 0.5), (1.0, 0, 0.1, None), (0.0, 10, None, 0.0)]
    scores = pl.DataFrame(rows, columns, orient="row").with_columns(plan=pl.lit("verified"))
    totals = summarise(pl.concat([SCORE_SCHEMA.to_frame(), scores], how="diagonal"))
    expected = {
        "promised_direct_by_part": 0.85,
        "delivered_direct_by_part": 0.75,
        "promised_direct_by_unit": 0.825,
        "delivered_direct_by_unit": 0.625,
        "units_unforeseen": 10,
        "overall_direct_service": 0.5,
    }
    assert totals.select(list(expected)).row(0, named=True) == pytest.approx(expected)


@pytest.mark.slow
def test_a_catalogue_target_is_delivered_by_lines_with_less_stock(tmp_path):
    parts = skus(150)
    folder = write_folder(tmp_path / "in", lumpy_lines(len(parts)), parts)
    prices = np.geomspace(1, 1000, len(parts))
    master = pl.DataFrame({"sku": parts, "unit_cost": prices, "lead_time_days": 60})
    master.write_csv(folder / "parts.csv")

    def verified():
        return run_backtest(*split_inputs(folder, START)).totals.row(0, named=True)

    by_part = verified()
    target = round(by_part["promised_direct_by_line"], 3)
    (folder / "planning.toml").write_text(f"[catalogue]\ndirect_service_target = {target}")
    pooled = verified()
    assert pooled["promised_direct_by_line"] == pytest.approx(target, abs=0.002)
    assert pooled["delivered_direct_by_line"] == pytest.approx(target, abs=0.03)
    assert pooled["stock_value"] < 0.75 * by_part["stock_value"]
