"""`explain` and `what-if` under a catalogue target."""

import re
from xml.etree import ElementTree

import polars as pl
import pytest

from sparewise.errors import InputError
from sparewise.explain.demand_plot import plot_demand
from sparewise.nightly.run import run_plan
from tests.catalogues import made_up, write_made_up
from tests.folders import AS_OF

pytestmark = pytest.mark.slow

PARTS = made_up(30)
SETTINGS = "[catalogue]\ndirect_service_target = 0.9\n"


def row(text, label):
    return re.search(rf"^{label} (.*)$", text, re.M)[1].split()


def figure(text):
    return float(text.rstrip("%").replace(",", ""))


def planned(root, settings, parts=PARTS):
    run_plan(write_made_up(root / "in", parts, settings), root / "out", as_of=AS_OF)
    return root / "out"


@pytest.fixture(scope="module")
def made_up_output(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("made-up"), SETTINGS)


def test_the_price_lies_between_the_last_unit_and_the_next(ask, made_up_output, query):
    [(price,)] = query(
        made_up_output,
        "select 100 * direct_point_price / lines_per_year from catalogue_service "
        "where name = 'all'",
    )
    between = 0
    for sku in PARTS.skus[:8]:
        text = ask(made_up_output, "explain", sku)
        shown = re.search(r"price for this part is (\S+) for each line served at once", text)
        assert figure(shown[1]) == pytest.approx(price, rel=0.005)
        dearer = re.search(r"next unit, at \w+, would cost (\S+) for each line gained", text)
        cheaper = re.search(r"least useful unit, at \w+, costs (\S+) for each line", text)
        between += (figure(cheaper[1]) if cheaper else 0) <= price <= figure(dearer[1])
    assert between >= 7


@pytest.mark.parametrize(
    ("option", "settings"),
    [
        (["--direct-target", "96%"], SETTINGS.replace("0.9", "0.96")),
        (["--budget", "150000"], "[catalogue]\nbudget = 150000"),
    ],
)
def test_a_trial_changes_nothing_and_is_near_a_run(
    ask, made_up_output, query, tmp_path, option, settings
):
    stored = (made_up_output / "warehouse.duckdb").read_bytes()
    text = ask(made_up_output, "what-if", *option)
    assert (made_up_output / "warehouse.duckdb").read_bytes() == stored
    totals = (
        "select 100 * line_direct_service, stock_value from catalogue_service where name = 'all'"
    )
    for column, output in enumerate([made_up_output, planned(tmp_path, settings)]):
        [(service, value)] = query(output, totals)
        assert figure(row(text, "Lines served at once")[column]) == pytest.approx(service, abs=0.2)
        assert figure(row(text, "Value of the levels")[column]) == pytest.approx(value, rel=0.03)


def test_the_plans_own_target_changes_no_part(ask, made_up_output):
    text = ask(made_up_output, "what-if", "--direct-target", "0.9")
    assert row(text, "Parts that change") == ["0", "0"]


def test_the_curve_is_listed_and_drawn(ask, made_up_output, tmp_path):
    text = ask(made_up_output, "what-if", "--direct-target", "0.95", "--chart", tmp_path / "c.svg")
    assert re.search(r"^95\.0% \S+ \S+ \S+ <- chosen$", text, re.M)
    assert "Chosen" in "".join(ElementTree.parse(tmp_path / "c.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--budget", "5", "--direct-target", "0.9"], "cannot be combined with a target"),
        (["--budget", "inf"], "--budget: it must be from 0"),
        (["--direct-target", "1"], "below 100%"),
        (["--lead-time-days", "5"], "Name a part"),
        (["P001", "--budget", "5"], "for all parts together"),
        ([], "Name a part"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(ask, made_up_output, options, message):
    with pytest.raises(InputError, match=message):
        ask(made_up_output, "what-if", *options)


def test_without_a_catalogue_target_a_part_must_be_named(ask, dredging_output):
    with pytest.raises(InputError, match=r"add a \[catalogue\]"):
        ask(dredging_output, "what-if", "--budget", "5")


def test_a_part_is_optimised_again_at_the_prices(ask, made_up_output):
    def stock(sku, factor):
        text = ask(made_up_output, "what-if", sku, "--demand-factor", factor)
        return list(map(figure, row(text, "Value of the levels")))

    # A few parts leave their best level to close the last gap to the target.
    assert sum(len(set(stock(sku, 1))) == 1 for sku in PARTS.skus[:6]) >= 4
    plan, _, busier = stock("P001", 4)
    assert busier > 1.5 * plan > 0
    floored = ask(made_up_output, "what-if", "P001", "--direct-target", "0.999")
    assert figure(row(floored, "Direct service")[2]) >= 99.9


def test_an_unreachable_target_is_explained(ask, tmp_path):
    caps = {"max_stock": pl.lit(1)}
    folder = write_made_up(
        tmp_path / "in", made_up(4), SETTINGS.replace("0.9", "0.999"), sites=caps
    )
    run_plan(folder, tmp_path / "out")
    assert "out of reach" in ask(tmp_path / "out", "explain", "P000")
    assert "max_stock limits" in ask(tmp_path / "out", "what-if", "--direct-target", "0.9999")


def test_the_demo_explains_its_demand_its_laterals_and_the_levels_in_use(ask, pooled_output, query):
    [(sku, rate, in_use)] = query(
        pooled_output,
        "select sku, demand_per_year / 12, current_total_stock from part_plans "
        "where use_laterals and demand_per_year between 12 and 100 order by sku limit 1",
    )
    text = ask(pooled_output, "explain", sku)
    assert figure(re.search(r"estimated rate (\S+)", text)[1]) == pytest.approx(rate, abs=0.01)
    assert f"Levels in use {in_use}, worth" in text
    assert "On: without them, the best plan at the catalogue's prices" in text
    assert "target 0.0%" not in text


def test_free_stock_is_optimised_again_as_it_was_planned(ask, tmp_path):
    output = planned(tmp_path, f"holding_rate = 0\n{SETTINGS}", made_up(6))
    plan, _, sooner = map(
        figure, row(ask(output, "what-if", "P000", "--lead-time-days", 10), "Value of the levels")
    )
    assert sooner <= plan
    assert "Its stock is free" in ask(output, "explain", "P000")


def test_bars_are_as_high_as_their_demand():
    demand = {"months": 3, "first_month": 12 * 2024, "periods": 4, "units_per_period": 2.5}
    demand |= {"positions": [0, 2, 3], "units": [6, 3, -1], "forecast": []}
    lines = plot_demand(demand, plain=True)
    assert lines == [
        "Units a quarter",
        "      6 |##",
        "        |##",
        "        |##",
        "        |##----##---- estimated rate 2.5",
        "        |##    ##",
        "      0 |##    ##",
        "         2024-01 2024-10",
    ]
    demand |= {"forecast": [2, 4] * 2, "forecast_low": [1, 3] * 2, "forecast_high": [3, 5] * 2}
    assert plot_demand(demand, plain=True)[1:] == [
        "      6 |##             ||    ||",
        "        |##             oo    oo",
        "        |##          || || || ||",
        "        |##----##----oo----oo---- estimated rate 2.5",
        "        |##    ##    ||    ||",
        "      0 |##    ##",
        "         2024-01 2024-10",
        "o is the forecast, and | its 90% interval: 2 in the next quarter, or 1 to 3.",
    ]
