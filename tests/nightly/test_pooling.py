"""Whole runs under `[catalogue]`, on made-up parts."""

import re
import shutil

import numpy as np
import polars as pl
import pytest

from sparewise.errors import InputError
from sparewise.nightly.progress import Progress
from sparewise.nightly.run import run_plan
from sparewise.nightly.runner import Runner
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.stored import read_part
from tests.catalogues import TARGETS, made_up, write_made_up
from tests.folders import AS_OF, edit
from tests.plans import warehouse_alone
from tests.references.catalogue_bound import Reference

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quick_runs")]

PARTS = made_up(24)
DIRECT = "[catalogue]\ndirect_service_target = 0.9\n"
LEVELS = "select sku, location, base_stock from recommendations order by all"
SKU = pl.col("sku")


@pytest.fixture
def folder(tmp_path):
    return write_made_up(tmp_path / "inputs", PARTS, DIRECT)


def shorten_curve(patch):
    """The whole curve takes half of a small run's time."""
    patch.setattr("sparewise.catalogue.pooling.curve._SERVICES", np.array([50, 99.0]))


@pytest.fixture(autouse=True)
def short_curve(request, monkeypatch):
    if "curve" not in request.node.name:
        shorten_curve(monkeypatch)


@pytest.fixture(scope="module")
def _first_output(tmp_path_factory):
    """What `first_night` copies, for this module's `folder`."""
    root = tmp_path_factory.mktemp("first")
    with warehouse_alone(), pytest.MonkeyPatch.context() as patch:
        shorten_curve(patch)
        run_plan(write_made_up(root / "inputs", PARTS, DIRECT), root / "output", as_of=AS_OF)
    return root / "output"


@pytest.fixture
def group(output, query):
    """`group("stock_value")` is a figure of the catalogue, or of the group named."""
    return lambda column, name="all": query(
        output, f"select {column} from catalogue_service where name = ?", name
    )[0][0]


def profiles(output, skus):
    with open_warehouse(output) as connection:
        return [read_part(connection, sku).policy.profile for sku in skus]


def test_three_parts_share_a_fill_rate_better_than_greedy_does(night, folder, output, query):
    (folder / "locations.csv").write_text("location,role,transit_days\nStore,depot,0\n")
    (folder / "parts.csv").write_text(
        "sku,unit_cost,lead_time_days\n"
        + "".join(f"{s},{p},{365 / 6}\n" for s, p in zip("ABC", (1000, 3000, 20000), strict=True))
    )
    (folder / "part_locations.csv").write_text(
        "sku,location,demand_per_year\nA,Store,15\nB,Store,5\nC,Store,1\n"
    )
    (folder / "planning.toml").write_text("[catalogue]\ndirect_service_target = 0.98\n")
    night()
    assert [level for *_, level in query(output, LEVELS)] == [7, 4, 1]


def test_two_targets_and_a_contract_are_met_near_an_independent_bound(night, folder, output, group):
    parts = made_up(50, seed=3)
    max_losses = np.array([0.10, 0.06, 0.07])
    write_made_up(folder, parts, TARGETS)
    night()
    reference = Reference(parts)
    cost, losses = reference.figures(profiles(output, parts.skus))
    assert (losses <= max_losses + 1e-7).all()
    assert cost == pytest.approx(group("total_cost"))
    assert 1 - losses[2] == pytest.approx(group("line_direct_service", "West"))
    excess = cost / reference.lower_bound(max_losses) - 1
    assert 0 <= excess < 0.005
    assert group("optimality_gap") == pytest.approx(excess, abs=0.002)


@pytest.mark.parametrize("method", ["verified", "metric"])
@pytest.mark.parametrize(
    ("measure", "column"),
    [("lines", "line_direct_service"), ("value", "value_direct_service")],
)
def test_each_group_gets_its_target_in_its_measure(night, folder, group, method, measure, column):
    settings = f'{DIRECT}measure = "{measure}"\n[catalogue.criticality.Vital]\n'
    write_made_up(folder, made_up(9), f"{settings}direct_service_target = 0.97", has_lanes=True)
    night(method=method)
    assert 0.9 <= group(column) < 0.92
    assert 0.97 <= group(column, "vital") < 0.98
    assert group("meets_targets")
    assert group("direct_point_price", "vital") > 0


def test_the_locations_and_the_criticalities_each_add_up(night, folder, output, query):
    in_use = {"current_base_stock": pl.lit(2)}
    write_made_up(folder, made_up(6), TARGETS, has_lanes=True, sites=in_use)
    night()
    figures = ("stock_value", "total_cost", "current_stock_value", "current_total_cost")
    whole, *others = query(
        output,
        f"select {', '.join(f'sum({name})' for name in figures)} from catalogue_service "
        "group by scope order by scope",
    )
    assert others == [pytest.approx(whole, rel=1e-6)] * 2


@pytest.mark.parametrize("settings", ["", DIRECT])
def test_the_levels_in_use_are_evaluated_and_a_change_replans_nothing(
    night, folder, group, settings
):
    for level in (1, 3):
        write_made_up(folder, PARTS, settings, sites={"current_base_stock": pl.lit(level)})
        run = night()
        cost, losses = Reference(PARTS).figures([(0, level, level, level)] * len(PARTS.skus))
        assert group("current_total_cost") == pytest.approx(cost)
        assert group("current_line_window_service") == pytest.approx(1 - losses[1])
        assert group("current_stock_value") == pytest.approx(3 * level * PARTS.prices.sum())
    assert run.parts_planned == 0


@pytest.mark.usefixtures("first_night")
def test_a_budget_buys_at_least_the_service_that_took_as_much_stock(night, folder, group):
    budget = group("stock_value")
    write_made_up(folder, PARTS, f"[catalogue]\nbudget = {budget + 0.01}")
    assert night().frontiers_traced == 0
    assert 0.99 * budget < group("stock_value") <= budget + 0.01
    assert group("line_direct_service") >= 0.9


def test_a_budget_of_nothing_buys_nothing(night, folder, group):
    write_made_up(folder, PARTS, "[catalogue]\nbudget = 0")
    night()
    assert (group("stock_value"), group("line_direct_service")) == (0, 0)


@pytest.mark.parametrize("groups", ["", "[catalogue.location.West]\ndirect_service_target = 0.9"])
def test_too_small_a_budget_is_refused_with_the_least_that_works(night, folder, group, groups):
    floors = {"min_stock": (pl.col("location") == "East").cast(int)}
    write_made_up(folder, PARTS, f"[catalogue]\nbudget = 10\n{groups}", sites=floors)
    with pytest.raises(InputError, match=r"catalogue\.budget: 10 is too little") as caught:
        night()
    least = int(re.search(r"at least ([\d,]+)", str(caught.value))[1].replace(",", ""))
    assert least > PARTS.prices.sum() + 1 if groups else least == np.ceil(PARTS.prices.sum())
    edit(folder / "planning.toml", "budget = 10", f"budget = {least}")
    night()
    assert group("stock_value") <= least
    assert group("meets_targets", "West") is (True if groups else None)


def test_a_target_out_of_reach_is_met_by_the_other_parts_and_names_the_caps(night, folder, group):
    busiest = PARTS.skus[PARTS.rates.sum(axis=1).argmax()]
    caps = {"max_stock": pl.when(busiest == SKU).then(0)}
    write_made_up(folder, PARTS, DIRECT.replace("0.9", "0.99"), sites=caps)
    night()
    reachable = 1 - PARTS.rates.sum(axis=1).max() / PARTS.rates.sum()
    assert group("line_direct_service") == pytest.approx(0.99 * reachable, abs=1e-3)
    assert group("meets_targets") is False
    assert f"because max_stock limits {busiest}." in group("reason")
    assert night().parts_planned == 0


@pytest.mark.parametrize(
    "settings", [DIRECT, f'{DIRECT}measure = "value"', "[catalogue]\nbudget = 200000"]
)
def test_a_free_part_gets_ample_and_finite_stock(night, folder, output, query, settings):
    free = {"unit_cost": pl.when(SKU == "P000").then(0).otherwise("unit_cost")}
    write_made_up(folder, PARTS, settings, master=free)
    night()
    [(stock, service, lead_time_demand)] = query(
        output,
        "select total_stock, direct_service, demand_per_year * (lead_time_days + 30) / 365 "
        "from part_plans join parts using (sku) where sku = 'P000'",
    )
    assert service > 0.99
    assert stock < 3 * lead_time_demand + 20


@pytest.mark.usefixtures("first_night")
def test_only_targets_that_were_written_are_floors(night, folder, output, query):
    worst = "select min(direct_service), min(window_service) from part_plans"
    assert query(output, worst)[0][0] < 0.5
    write_made_up(folder, PARTS, f"direct_service_target = 0.6\n{DIRECT}")
    night()
    [(direct, window)] = query(output, worst)
    assert 0.6 <= direct <= window < 0.9


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (f"{DIRECT}budget = 5", "budget cannot be combined with direct_service_target"),
        (f"{DIRECT}[catalogue.location.Wset]\ndirect_service_target = 0.9", "Wset"),
        (f"{DIRECT}[catalogue.criticality.vitol]\ndirect_service_target = 0.9", "vitol"),
        (f'{DIRECT}measure = "orders"', "measure"),
        ("[catalogue]", "give direct_service_target"),
    ],
)
def test_bad_settings_are_named(night, folder, settings, message):
    write_made_up(folder, PARTS, settings)
    with pytest.raises(InputError, match=message):
        night()


@pytest.mark.usefixtures("first_night")
def test_a_night_moves_few_levels_and_keeps_the_target(night, folder, output, query, group):
    before = query(output, LEVELS)
    assert night().parts_planned == 0
    rates = PARTS.rates.copy()
    rates[PARTS.prices.argmax()] *= 3
    write_made_up(folder, PARTS._replace(rates=rates), DIRECT)
    assert night().frontiers_traced == 1
    moved = {old[0] for old, new in zip(before, query(output, LEVELS), strict=True) if old != new}
    assert 0 < len(moved) <= 6
    _, losses = Reference(PARTS._replace(rates=rates)).figures(profiles(output, PARTS.skus))
    assert 0.09 < losses[0] <= 0.1 + 1e-7


@pytest.mark.usefixtures("first_night")
def test_a_new_target_reuses_the_frontiers_and_costs_what_a_first_plan_does(night, folder, group):
    edit(folder / "planning.toml", "0.9", "0.97")
    assert night().frontiers_traced == 0
    cost = group("total_cost")
    assert group("line_direct_service") >= 0.97
    assert night(full=True).frontiers_traced == len(PARTS.skus)
    assert group("total_cost") == pytest.approx(cost, rel=0.002)


@pytest.mark.usefixtures("first_night")
def test_a_part_set_aside_keeps_its_plan_and_still_counts(night, folder, output, query, group):
    before = [row for row in query(output, LEVELS) if row[0] == "P001"]
    write_made_up(folder, PARTS, DIRECT.replace("0.9", "0.92"), master=setting_aside("P001"))
    assert night(force=True).parts_stale == 1
    assert [row for row in query(output, LEVELS) if row[0] == "P001"] == before
    assert group("parts") == len(PARTS.skus)
    assert 0.92 <= group("line_direct_service") < 0.925


@pytest.mark.usefixtures("first_night")
def test_a_part_that_leaves_is_made_up_for_beyond_the_tolerance(night, folder, group):
    rest = np.arange(len(PARTS.skus)) != (PARTS.rates.sum(axis=1) / PARTS.prices).argmax()
    remaining = type(PARTS)(*(np.array(each)[rest] for each in PARTS))
    write_made_up(folder, remaining, DIRECT)
    night(force=True)
    assert group("line_direct_service") == pytest.approx(0.9, abs=0.003)
    assert group("meets_targets")
    write_made_up(folder, remaining, f"{DIRECT}\n[nightly]\nshortfall_tolerance = 0")
    night()
    assert 0.9 <= group("line_direct_service") < 0.905


@pytest.mark.usefixtures("first_night")
def test_the_catalogue_can_be_switched_off_and_on(night, folder, output, query):
    pooled = query(output, LEVELS)
    write_made_up(folder, PARTS, "")
    night()
    assert query(output, "select min(direct_service) >= 0.9 from part_plans") == [(True,)]
    assert query(output, "from cost_service_curve") == []
    write_made_up(folder, PARTS, DIRECT)
    night()
    assert query(output, LEVELS) == pooled


def test_the_curve_rises_through_the_plan(night, output, query, group):
    night()
    curve = query(
        output, "select direct_service, stock_value, is_chosen from cost_service_curve order by 2"
    )
    assert len(curve) > 15
    assert (np.diff([point[:2] for point in curve], axis=0) > 0).all()
    chosen = [point[:2] for point in curve if point[2]]
    assert chosen == [pytest.approx((group("line_direct_service"), group("stock_value")))]


class Interrupter(Progress):
    def say(self, text):
        if text.startswith("Confirm"):
            raise KeyboardInterrupt


def test_workers_and_an_interruption_change_nothing(night, folder, output, query):
    write_made_up(folder, made_up(8), TARGETS, has_lanes=True)
    figures = "select sku, total_stock, total_cost, direct_service from part_plans order by sku"
    night(runner=Runner(1))
    alone = query(output, figures)
    shutil.rmtree(output)
    with pytest.raises(KeyboardInterrupt):
        night(runner=Runner(3), progress=Interrupter())
    assert night(runner=Runner(3)).parts_resumed == 8
    assert query(output, figures) == alone


def setting_aside(sku):
    return {"lead_time_days": pl.when(sku == SKU).then(-1).otherwise("lead_time_days")}


@pytest.mark.usefixtures("first_night")
def test_a_part_set_aside_does_not_make_the_others_buy_all(night, folder, output, query, group):
    [(sku,)] = query(
        output, "select arg_max(sku, lines_per_year * (1 - direct_service)) from part_plans"
    )
    write_made_up(folder, PARTS, DIRECT.replace("0.9", "0.99"), master=setting_aside(sku))
    night()
    assert f"{sku} could not be planned" in group("reason")
    others = "select weighted_avg(direct_service, lines_per_year) from part_plans where sku <> ?"
    assert query(output, others, sku) == [pytest.approx((0.99,), abs=0.001)]


@pytest.mark.usefixtures("first_night")
def test_a_trial_holds_a_part_that_was_set_aside(night, folder, output, ask, group):
    write_made_up(folder, PARTS, TARGETS, master=setting_aside("P001"))
    night()
    text = ask(output, "what-if", "--direct-target", "0.96")
    planned, tried = re.search(r"Lines served at once (\S+)% (\S+)%", text).groups()
    assert float(planned) == pytest.approx(100 * group("line_direct_service"), abs=0.006)
    assert float(tried) >= 96


@pytest.mark.usefixtures("first_night")
def test_a_part_set_aside_does_not_distort_the_levels_in_use(night, folder, group):
    ample = {"current_base_stock": pl.lit(60)}
    write_made_up(folder, PARTS, DIRECT, master=setting_aside("P001"), sites=ample)
    night()
    assert group("current_line_direct_service") > 0.995
    write_made_up(folder, PARTS, DIRECT, sites=ample)
    night()
    write_made_up(folder, PARTS, DIRECT, master=setting_aside("P001"))
    night()
    assert group("current_stock_value") is None


def test_a_generous_budget_buys_nothing_useless(night, folder, group):
    write_made_up(folder, PARTS, DIRECT.replace("0.9", "0.99999"))
    night()
    ample = group("stock_value")
    write_made_up(folder, PARTS, "[catalogue]\nbudget = 1e9")
    night()
    assert group("line_direct_service") > 0.9995
    assert group("stock_value") < 1.1 * ample
