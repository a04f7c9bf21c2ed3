"""What a program written against a release may use. `released*/` lists it, and is never edited."""

import inspect
import subprocess
import sys
import tomllib
from functools import reduce
from importlib import import_module
from importlib.resources import files

import numpy as np
import polars as pl
import pytest
from sparewise.flows.cli import app
from typer.main import get_command

from sparewise import optimize
from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.load import read_inputs
from sparewise.inputs.settings_file import setting_paths
from sparewise.inputs.tables.declarations import TABLES
from sparewise.settings import Settings
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.publishing import edit_warehouse
from sparewise.warehouse.reading import open_warehouse
from tests.compat.releases import RELEASES, each_release
from tests.docs.pages import blocks
from tests.parts import DREDGING, lumpy_part

NAMES = [
    pytest.param(module, names, id=f"{release.name}-{module}")
    for release in RELEASES
    for module, names in tomllib.loads((release / "names.toml").read_text()).items()
]

pytestmark = pytest.mark.filterwarnings("ignore:sparewise.* is deprecated")


@pytest.mark.parametrize(("module", "names"), NAMES)
def test_every_released_name_takes_its_arguments(module, names):
    for name, arguments in names.items():
        found = reduce(getattr, name.split("."), import_module(f"sparewise.{module}".rstrip(".")))
        if isinstance(found, property) or not arguments:
            continue
        signature = inspect.signature(getattr(found, "py_func", found))
        own = [p for p in signature.parameters.values() if p.name not in ("self", "cls")]
        released = arguments.split()
        in_order = [each.strip("=") for each in released if each[0] != "*"]
        assert [p.name for p in own[: len(in_order)]] == in_order, name
        for given in (released, [each for each in released if each[-1] != "="]):
            signature.replace(parameters=own).bind(**{each.strip("*="): None for each in given})


@each_release
def test_released_settings_flags_and_columns_exist(release, dredging_output):
    interface = tomllib.loads((release / "interface.toml").read_text())
    assert set(interface["settings"].split()) <= set(map(".".join, setting_paths(Settings)))
    commands = get_command(app).commands
    for name, options in interface["commands"].items():
        assert set(options.split()) <= {opt for p in commands[name].params for opt in p.opts}
    for name, columns in interface["inputs"].items():
        assert set(columns.split()) <= set(TABLES[name].names)
    with open_warehouse(dredging_output) as connection:
        for name, columns in interface.get("views", {}).items():
            released = columns.split()
            assert connection.sql(f"from {name}").columns[: len(released)] == released


@each_release
def test_the_released_library_examples_run(release, capsys):
    names = {}
    for block in blocks(release / "library.md"):
        exec(block.code, names)
    assert capsys.readouterr().out.startswith("(26, 8, 3, 4) True 0.98")


def test_an_old_name_warns_at_the_line_that_imports_it():
    program = "from sparewise.optimize.goal import build_goal"
    errors = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert errors.startswith("<string>:1: DeprecationWarning: sparewise.optimize.goal.build_goal")
    assert "sparewise.optimize.constraints.build_constraints" in errors


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError):
        from sparewise.optimize.goal import no_such_name  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("sparewise.optimize.no_such_module")


def test_a_star_import_brings_the_old_names():
    names = {}
    exec("from sparewise.optimize.goal import *", names)
    assert {"Goal", "build_goal", "losses"} <= set(names)


def test_a_program_on_the_released_search_finds_the_plan():
    from sparewise.optimize.depot_scan import DepotScan
    from sparewise.optimize.goal import Goal, build_goal
    from sparewise.optimize.lending_search import LendingSearch

    from sparewise.model.demand_law import build_demand
    from sparewise.model.network import build_network
    from sparewise.model.simulation import Trial
    from sparewise.optimize.confirmation import Judge, aim, calibrate, confirm, is_confirmed

    network = build_network(DREDGING, use_laterals=True, count_pipeline=True)
    demand = build_demand(DREDGING, network)
    built = build_goal(DREDGING)
    goal = Goal(lowest=built.lowest, highest=built.highest, budgets=built.eased(1.0).budgets)
    assert isinstance(built, Goal)
    assert (goal._replace(budgets=np.ones(2)).budgets == 1).all()
    scan = DepotScan(network.without_lanes(), demand, goal=goal, orders=None)
    alone = scan.cheapest(goal=scan.goal)
    assert tuple(alone.profile) == (28, 8, 3, 4)

    trial = Trial(DREDGING, demand, 0, "search")
    guide = Judge(trial, goal, is_rough=True)
    search = LendingSearch(network, demand, scan, [trial.block(0)], trial.block(1))
    start, _ = search.guess(alone, goal=goal)
    aimed = aim(goal=goal, found=search.score(start), result=guide.evaluate(network, start))
    found, _ = calibrate(search.retune, search.explore(goal=aimed), network, goal, guide=guide)
    judge = Judge(Trial(DREDGING, demand, 0, "confirm"), goal, is_rough=False)
    _, result = confirm(search.retune, found, network, goal, judge=judge)
    assert is_confirmed(goal=goal, result=result)
    assert result.profile == (26, 8, 3, 4)


def test_the_released_verifier_gives_the_librarys_plan():
    from sparewise.optimize.goal import build_goal
    from sparewise.optimize.verified_plan import Verifier

    from sparewise.model.network import build_network

    part = lumpy_part(1, 3)
    network = build_network(part, use_laterals=True, count_pipeline=True)
    best, _ = Verifier(part, network, goal=build_goal(part), seed=0).optimum("auto")
    assert best == optimize(part).evaluation


def test_the_released_loading_and_reading_of_plans_work(dredging_output, tmp_path):
    from sparewise.nightly.selection import read_plans

    from sparewise.warehouse.loading import load_inputs

    assert len(read_plans(Layout(dredging_output)).parts) == 1
    inputs = read_inputs(files("sparewise.data") / "dredging")
    stale = pl.DataFrame(schema={"sku": pl.String, "stale_reason": pl.String})
    with edit_warehouse(tmp_path) as connection:
        load_inputs(connection, 1, inputs, estimate_demand(inputs), stale)
        assert len(connection.sql("from store.latest_rates")) == len(inputs.locations)
