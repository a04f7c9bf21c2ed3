"""Decisions and overrides, through whole runs."""

import csv
from datetime import timedelta

import numpy as np
import openpyxl
import pytest

from sparewise.actions.memory.recall import latest_decisions
from sparewise.inputs.load import read_inputs
from sparewise.nightly.run import run_plan
from sparewise.warehouse.reading import open_warehouse
from tests.references.daily_company import DailyCompany
from tests.scenes import SITES, TODAY, TRANSIT_DAYS, holdings_of, write_network

SKUS = [f"P{number}" for number in range(8)]
OVERRIDES = "sku,location,min_stock,max_stock,until,reason,author\n"


def rows(output, query):
    with open_warehouse(output) as connection:
        return connection.sql(query).pl().to_dicts()


def network(folder, settings=""):
    master = {sku: {"supplier": f"S{n % 2}", "planner": "Team A"} for n, sku in enumerate(SKUS)}
    write_network(folder, master, (0, 40, 20, 60), settings)
    (folder / "stock.csv").write_text("sku,location,on_hand\nP0,Hub,9\n")
    return folder


def write_rows(path, header, lines):
    path.parent.mkdir(exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *lines])


@pytest.mark.slow
def test_a_saved_workbook_is_read_and_can_be_replaced_by_the_next(tmp_path):
    folder = network(tmp_path / "in")
    output = tmp_path / "out"

    def mark(**cells):
        book = openpyxl.load_workbook(output / "plan.xlsx")
        titles, first = book["Actions"][1], book["Actions"][2]
        row = {title.value: cell for title, cell in zip(titles, first, strict=True)}
        for title, value in cells.items():
            row[title.replace("_", " ")].value = value
        book.save(folder / "plan.xlsx")
        return row["Action ID"].value

    run_plan(folder, output, as_of=TODAY)
    rejected = mark(Decision="Reject", Your_reason="<b>No</b>, 1+1", Author="Team A")
    run_plan(folder, output, as_of=TODAY + timedelta(1))
    snoozed = mark(Decision="snooze", Until=TODAY + timedelta(9))
    (folder / "decisions (1).csv").write_text("action_id,decision\nbuy-0,reject\n")
    run_plan(folder, output, as_of=TODAY + timedelta(2))

    dismissed = {row["action_id"]: row for row in rows(output, "from dismissed_actions")}
    assert set(dismissed) == {rejected, snoozed}
    assert dismissed[rejected]["reason"] == "<b>No</b>, 1+1"
    assert dismissed[snoozed]["until"] == TODAY + timedelta(9)
    listed = rows(output, "from actions order by priority")
    assert [row["priority"] for row in listed] == list(range(1, len(listed) + 1))
    assert {(row["first_proposed_on"], row["is_new"]) for row in listed} == {(TODAY, False)}
    assert not dismissed.keys() & {row["action_id"] for row in listed}
    issues = rows(output, "select severity, file, row_number from data_issues where file ^@ 'dec'")
    assert [tuple(row.values()) for row in issues] == [("warning", "decisions (1).csv", 2)]
    by_supplier = rows(output, "select supplier, purchases from purchase_proposals order by 1")
    assert sum(row["purchases"] for row in by_supplier) == sum(r["action"] == "buy" for r in listed)


@pytest.mark.slow
@pytest.mark.parametrize("settings", ["", "[catalogue]\ndirect_service_target = 0.9\n"])
def test_an_override_has_a_cost_and_ends_on_its_date(tmp_path, settings):
    folder = network(tmp_path / "in", f"[nightly]\nmin_saving = 0.5\n{settings}")
    output = tmp_path / "out"
    lines = f"P0,East,20,,{TODAY},Trial,Team A\nP1,West,,0,{TODAY},No room,Team A\n"
    (folder / "overrides.csv").write_text(OVERRIDES + lines)
    run_plan(folder, output, as_of=TODAY)
    raised, capped = rows(output, "from override_costs order by sku")
    assert (raised["base_stock"], capped["base_stock"]) == (20, 0)
    assert raised["extra_stock_value"] > 1000
    assert capped["lines_lost_per_year"] > 30
    assert "About to lapse" in (output / "report.html").read_text()

    run_plan(folder, output, as_of=TODAY + timedelta(1), force=True)
    assert rows(output, "from override_costs") == []
    for row in (raised, capped):
        cell = f"sku = '{row['sku']}' and location = '{row['location']}'"
        [level] = rows(output, f"select base_stock from recommendations where {cell}")
        assert level["base_stock"] == pytest.approx(row["free_base_stock"], abs=1)


def test_a_dated_decision_replaces_an_earlier_one_without_a_date(tmp_path):
    folder = network(tmp_path)
    lines = [("buy-1", "reject", ""), ("buy-1", "accept", TODAY), ("buy-2", "", "")]
    write_rows(folder / "decisions.csv", ("action_id", "decision", "decided_on"), lines)
    inputs = read_inputs(folder)
    for days, latest in ((0, "accept"), (1, "reject")):
        read = inputs.other_tables["decisions"].head(1).select("action_id", "decision", "until")
        read = read.with_columns(read_on=TODAY + timedelta(days))
        assert latest_decisions(inputs, read)["decision"].to_list() == [latest]


@pytest.mark.slow
def test_over_thirty_mornings_nothing_dismissed_returns_without_a_stated_change(tmp_path):
    """The planner decides by rule. What is accepted reaches the ERP two days later, or never."""
    random = np.random.default_rng(4)
    folder = network(tmp_path / "in", 'laterals = "never"')
    output = tmp_path / "out"

    def days_between(_, sender, receiver):
        return TRANSIT_DAYS[SITES.index(receiver)] + 1 if sender else 40

    company = DailyCompany(SKUS, SITES, np.full((8, 4), (14, 2, 1, 3)), days_between, 7, TODAY)
    demand = []
    dismissed = {}
    to_enter = {}
    overrides = {}
    returned = 0
    for morning in range(30):
        today = company.today
        for part, site in np.argwhere(random.random((8, 4)) < np.array([0, 40, 20, 60]) / 365):
            demand.append((today, SKUS[part], SITES[site], 1))
            company.serve([(part, site, 1)])
        company.receive()
        write_rows(folder / "demand.csv", ("date", "sku", "location", "quantity"), demand)
        for name, frame in holdings_of(company).items():
            frame.write_csv(folder / f"{name}.csv")
        if morning % 7 == 0:
            overrides[SKUS[morning // 7]] = today + timedelta(4)
        lines = "".join(
            f"{sku},North,9,,{until},Trial,Team A\n" for sku, until in overrides.items()
        )
        (folder / "overrides.csv").write_text(OVERRIDES + lines)
        run_plan(folder, output, as_of=today, force=morning % 7 in (0, 5))

        raised = rows(output, "from recommendations where location = 'North' and base_stock >= 9")
        assert {r["sku"] for r in raised} == {s for s, until in overrides.items() if until >= today}
        decided = []
        for action in rows(output, "from actions"):
            name = action["action_id"]
            if name in dismissed:
                assert "is back because" in action["reason"]
                assert action["is_new"]
                returned += 1
                del dismissed[name]
            decision = random.choice(["accept", "reject", "snooze"], p=[0.6, 0.2, 0.2])
            decided.append(
                (name, decision, today + timedelta(3) if decision == "snooze" else "", today)
            )
            if decision != "accept":
                dismissed[name] = action
            elif action["action"] == "buy" or random.random() < 0.8:
                to_enter.setdefault(morning + 2 * (action["action"] == "buy"), []).append(action)
        header = ("action_id", "decision", "until", "decided_on")
        write_rows(folder / "decisions" / f"{today}.csv", header, decided)
        company.follow(a for a in to_enter.pop(morning, []) if a["action"] in ("buy", "ship"))
    assert returned > 10
