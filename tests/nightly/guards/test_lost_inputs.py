"""Cut-off exports of a made-up ledger, and ordinary nights that must not look like them."""

import random
import shutil
from datetime import date, timedelta

import pytest
from sparewise.flows.cli import app
from typer.testing import CliRunner

from sparewise.errors import InputError
from sparewise.inputs.guards import check_file_ends
from sparewise.inputs.load import read_inputs
from sparewise.nightly.run import run_plan
from tests.folders import LANES, LOCATIONS, edit
from tests.plans import warehouse_alone

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quick_runs")]

FIRST = date(2024, 1, 1)
LAST = date(2025, 12, 31)
DRAW = random.Random(5)
PARTS = [(f"P{n:02}", round(DRAW.lognormvariate(5, 1.3)), 60) for n in range(60)]
LEDGER = sorted(
    (FIRST + timedelta(DRAW.randrange(800)), sku, DRAW.choice(["East", "West"]), 1)
    for sku, _, _ in PARTS
    for _ in range(DRAW.randrange(3, 60))
)
DEMAND = [line for line in LEDGER if line[0] <= LAST]
HEADERS = {"parts": "sku,unit_cost,lead_time_days", "demand": "date,sku,location,quantity"}
VALUE = "select stock_value from run_totals order by run_id"


def text(table, rows):
    return "".join(f"{line}\n" for line in [HEADERS[table], *(",".join(map(str, r)) for r in rows)])


def write_inputs(folder):
    folder.mkdir()
    for name, content in {
        "parts.csv": text("parts", PARTS),
        "demand.csv": text("demand", DEMAND),
        "locations.csv": LOCATIONS,
        "lanes.csv": LANES,
        "planning.toml": 'method = "metric"\n',
    }.items():
        (folder / name).write_text(content)
    return folder


@pytest.fixture
def folder(tmp_path):
    return write_inputs(tmp_path / "inputs")


@pytest.fixture(scope="module")
def good_output(tmp_path_factory):
    root = tmp_path_factory.mktemp("good")
    with warehouse_alone():
        run_plan(write_inputs(root / "inputs"), root / "output")
    return root / "output"


@pytest.fixture
def after(night, folder, output, good_output):
    """After a good night, `after(demand=rows)` runs on other rows."""

    def run(as_of=None, force=False, **tables):
        for table, rows in tables.items():
            (folder / f"{table}.csv").write_text(text(table, rows))
        return night(as_of=as_of, force=force)

    shutil.copytree(good_output, output)
    return run


def test_a_file_that_ends_within_a_row_stops_even_a_first_run(night, folder):
    (folder / "demand.csv").write_text(text("demand", DEMAND)[:-5])
    with pytest.raises(InputError, match=r"demand.csv, row \d+: The file ends in the middle"):
        night()
    assert isinstance(CliRunner().invoke(app, ["check", str(folder)]).exception, InputError)
    assert night(force=True).status == "completed"


def test_many_parts_that_lose_their_demand_stop_the_run(after, output, query):
    with pytest.raises(InputError, match=r'8 of 60 parts lost demand .* "P52"'):
        after(demand=[line for line in DEMAND if line[1] < "P52"])
    assert query(output, "select status from runs order by run_id") == [("completed",), ("failed",)]
    assert after(force=True).status == after().status == "completed"


def test_an_as_of_date_moves_back_only_when_asked(after):
    earlier = LAST - timedelta(3)
    with pytest.raises(InputError, match="the last run had demand up to 2025-12-31"):
        after(demand=[line for line in DEMAND if line[0] <= earlier])
    assert after(as_of=earlier).as_of == earlier


def test_a_small_loss_stops_the_run_only_if_it_moves_the_value(after, output, query):
    ranked = query(output, "select sku from part_plans order by stock_value")
    (cheap,) = ranked[1]
    (costly,) = ranked[-1]
    with pytest.raises(InputError, match=r"demand lost \d+ past lines. That moves the stock value"):
        after(demand=[line for line in DEMAND if line[1] != costly])
    with pytest.raises(InputError, match=f'parts lost "{costly}". That moves'):
        after(parts=[("New", 1, 60), *(p for p in PARTS if p[0] != costly)], demand=DEMAND)
    assert after(parts=PARTS, demand=[line for line in DEMAND if line[1] != cheap]).parts_planned


@pytest.mark.parametrize(
    ("first", "last"),
    [(date(2024, 1, 21), date(2026, 1, 20)), (date(2024, 2, 1), date(2026, 1, 2))],
)
def test_a_rolling_window_passes(after, first, last):
    assert after(demand=[line for line in LEDGER if first <= line[0] <= last]).parts_planned


def test_new_codes_and_a_retired_part_are_no_loss(after):
    retired = min(PARTS, key=lambda part: part[1])[0]
    parts = [(f"N{sku}", *rest) for sku, *rest in PARTS if sku != retired]
    demand = [(day, f"N{sku}", *rest) for day, sku, *rest in DEMAND if sku != retired]
    assert after(parts=parts, demand=demand).parts_planned == 59


def test_a_slow_costly_part_is_missed_whatever_else_changes(after):
    lines = [(LAST - timedelta(days), "Z", "East", 1) for days in (9, 99, 199)]
    after(parts=[*PARTS, ("Z", 50_000, 60)], demand=DEMAND + lines)
    with pytest.raises(InputError, match=r"demand lost 3 past lines\. That moves"):
        after(parts=[*PARTS, ("Z", 50_001, 60)], demand=DEMAND)


def test_a_trailer_line_is_no_cut(folder):
    (folder / "demand.csv").write_text(text("demand", DEMAND) + "TRAILER,1703")
    inputs = read_inputs(folder)
    check_file_ends(inputs)
    assert inputs.bad_counts == {"demand": 1}


@pytest.mark.parametrize("setting", ["inputs.max_lost_share = 1", "inputs.max_shrink = 0.9"])
def test_a_setting_lets_a_loss_pass(after, folder, setting):
    edit(folder / "planning.toml", "method", f"{setting}\nmethod")
    assert after(demand=[line for line in DEMAND if line[1] < "P50"]).status == "completed"


def test_stock_that_vanishes_with_no_demand_stops_the_run(after, folder):
    rows = ["sku,location,on_hand", *(f"{sku},Hub,4" for sku, _, _ in PARTS)]
    (folder / "stock.csv").write_text("\n".join(rows))
    after()
    (folder / "stock.csv").write_text("\n".join(rows[:-12]))
    with pytest.raises(InputError, match="of 60 parts with stock in the last run have no row"):
        after()


@pytest.mark.parametrize(
    ("table", "column", "descending"),
    [
        ("demand", 0, False),
        ("demand", 0, True),
        ("demand", 1, False),
        ("demand", 2, False),
        ("parts", 0, False),
        ("parts", 1, False),
        ("parts", 1, True),
    ],
)
def test_a_cut_stops_the_run_or_hardly_moves_the_value(
    after, folder, output, tmp_path, query, table, column, descending
):
    rows = {"parts": PARTS, "demand": DEMAND}[table]
    whole = text(table, sorted(rows, key=lambda row: row[column], reverse=descending))
    draw = random.Random(column)
    for number in range(3):
        # Larger cuts are caught by their size alone, and those within a row by that row.
        end = whole.rindex("\n", 0, int(len(whole) * (1 - 0.3 * draw.random() ** 2))) + 1
        (folder / f"{table}.csv").write_text(whole[:end])
        copy = shutil.copytree(output, tmp_path / str(number))
        try:
            run_plan(folder, copy)
        except InputError as error:
            assert "--force" in str(error)
        values = query(copy, VALUE)
        assert values[-1][0] == pytest.approx(values[0][0], rel=0.05)
