import re

import pytest

from sparewise import simulate
from sparewise.errors import InputError
from sparewise.nightly.run import run_plan
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.stored import read_part
from tests.folders import edit
from tests.texts import AWKWARD_LOCATION, AWKWARD_PARTS

pytestmark = pytest.mark.usefixtures("quick_runs")


def test_the_papers_case_is_explained_with_its_known_figures(ask, dredging_output):
    text = ask(dredging_output, "explain", "IMPELLER")
    assert "Cost a year 26,062 = 19,942 holding + 6,120 pipeline + 0 lateral" in text
    assert "Netherlands (depot) 23 25" in text
    assert "Shanghai 0 0 20 given 20" in text
    assert "Off: with them, the best plan costs 27,138 a year, which is 1,076 more." in text


def test_each_step_is_what_a_what_if_of_that_level_gives(ask, dredging_output):
    steps = re.findall(
        r"^(\w+) ([+-]1) (\S+%) (\S+%) (\S+) (.*)$",
        ask(dredging_output, "explain", "IMPELLER"),
        re.M,
    )
    assert len(steps) == 8
    for location, units, direct, window, cost, verdict in steps:
        assert (verdict == "met") == (units == "+1")
        text = ask(dredging_output, "what-if", "IMPELLER", "--level", f"{location}={units}")
        for label, figure in [
            ("Direct service", direct),
            ("Window service", window),
            ("plan", cost),
        ]:
            assert re.search(rf"{label} \S+ {re.escape(figure)} ", text)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("= 0.90", "= 0.10", "The window target of 98.0% binds"),
        ("= 0.98", "= 0.10", "The direct target of 90.0% binds"),
        ("21.9", "10", "Off: the quickest lane takes 14.6 days, and the window is 10."),
        ("21.9", '21.9\nlaterals = "always"', 'On: the setting laterals is "always".'),
    ],
)
def test_the_reasons_follow_the_settings(ask, dredging_folder, tmp_path, old, new, expected):
    edit(dredging_folder / "planning.toml", old, new)
    run_plan(dredging_folder, tmp_path / "output", method="metric")
    assert expected in ask(tmp_path / "output", "explain", "IMPELLER")


@pytest.mark.parametrize(
    ("sku", "expected"),
    [
        ("SEA-104", "This includes the history of SEA-103."),
        ("SEA-103", "Replaced by SEA-104"),
        ("MTR-120", "None was seen or given"),
        ("IMP-107", "The plan misses its targets."),
        ("IMP-107", "past max_stock"),
        (" sea-104", "SEA-104 Mechanical seal"),
    ],
)
@pytest.mark.slow
def test_special_parts_say_what_is_special(ask, demo_output, sku, expected):
    assert expected in ask(demo_output, "explain", sku)


@pytest.mark.slow
def test_a_change_is_traced_to_the_input_that_moved(ask, second_night):
    changed = ask(second_night, "explain", "P03")
    assert "because its demand estimate moved" in changed
    assert "Demand a year: 10.5 -> 31.5" in changed
    assert "hardly changed since run 1" in ask(second_night, "explain", "P04")
    assert "could not plan it" in ask(second_night, "explain", "P05")


@pytest.mark.parametrize(("typed", "meant"), [("SEA104", "SEA-104"), ("gasket", "GSK-101")])
def test_an_unknown_part_suggests_near_matches(ask, demo_output, typed, meant):
    with pytest.raises(InputError, match=rf"Near matches:\n  {meant}"):
        ask(demo_output, "explain", typed)


def test_an_unknown_part_exits_with_status_2(command, dredging_output):
    finished = command("explain", "IMPELER", "--output", dredging_output)
    assert finished.returncode == 2
    assert "IMPELLER" in finished.stderr


def test_markup_in_the_inputs_prints_as_text(ask, awkward_output):
    for sku, description in AWKWARD_PARTS.items():
        for question in (["explain", sku], ["what-if", sku, "--window-days", 3]):
            text = ask(awkward_output, *question)
            assert f"{sku} {description}" in text
            assert AWKWARD_LOCATION in text


def test_a_simulated_step_agrees_with_a_long_simulation_of_its_own(ask, demo_output):
    with open_warehouse(demo_output) as connection:
        stored = read_part(connection, "SEA-104")
    (depot, *centres), use_laterals = stored.policy
    truth = simulate(stored.part, (depot - 1, *centres), use_laterals=use_laterals, seed=7)
    shown = re.search(r"^Rotterdam -1 (\S+)%", ask(demo_output, "explain", "SEA-104"), re.M)[1]
    assert float(shown) / 100 == pytest.approx(truth.direct_service, abs=0.005)


def test_leading_zeros_need_not_be_typed(ask, awkward_output):
    assert ask(awkward_output, "explain", "123").split()[0] == "00123"


def test_large_orders_are_named_as_a_cause_of_stock(ask, tmp_path):
    (tmp_path / "parts.csv").write_text("sku,unit_cost,lead_time_days\nA,5,30\n")
    (tmp_path / "locations.csv").write_text("location,role,transit_days\nHub,depot,0\n")
    orders = [f"2025-{month:02}-15,A,Hub,{40 if month == 6 else 1}" for month in range(1, 13)]
    (tmp_path / "demand.csv").write_text("\n".join(["date,sku,location,quantity", *orders]))
    run_plan(tmp_path, tmp_path / "output")
    text = ask(tmp_path / "output", "explain", "A")
    assert int(re.search(r"a tenth of all units in orders of (\d+) or more", text)[1]) >= 30
