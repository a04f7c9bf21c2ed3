"""Repairable parts and receipts, from the files to the outputs."""

from datetime import date, timedelta

import pytest

from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.load import read_inputs
from sparewise.nightly.run import run_plan
from sparewise.report.supply import SupplyFacts
from sparewise.warehouse.reading import open_warehouse

TODAY = date(2025, 12, 31)
FILES = {
    "parts.csv": "sku,unit_cost,lead_time_days,Repair Time,scrap_rate,repair_cost,Vendor\n"
    "PUMP,20000,90,40,0.15,3000,Acme\nSEAL,50,30,,,,Acme\n",
    "locations.csv": "location,role,transit_days\nDC,depot,0\nA,centre,3\nB,centre,5\n",
    "part_locations.csv": "sku,location,demand_per_year\nPUMP,A,12\nPUMP,B,8\nSEAL,A,60\n",
    "planning.toml": 'laterals = "never"\nwindow_days = 3\n',
}


def write(folder, **files):
    folder.mkdir(exist_ok=True)
    named = {name.replace("_toml", ".toml"): text for name, text in files.items()}
    named = {name if "." in name else f"{name}.csv": text for name, text in named.items()}
    for name, text in (FILES | named).items():
        (folder / name).write_text(text)
    return folder


def read(folder, **files):
    return read_inputs(write(folder, **files), as_of=TODAY)


def rows(output, query):
    with open_warehouse(output) as connection:
        return connection.sql(query).fetchall()


def receipts(*days, sku="SEAL"):
    ordered = [TODAY - timedelta(100 + 30 * number) for number in range(len(days))]
    lines = (f"{sku},{day},{day + timedelta(n)}\n" for day, n in zip(ordered, days, strict=True))
    return "Material,PO Date,GR Date\n" + "".join(lines)


@pytest.mark.parametrize(
    ("stock", "settings"),
    [
        ("sku,location,on_hand,unserviceable\nPUMP,DC,1,9\n", ""),
        ("sku,location,Unrestricted,Defective\nPUMP,DC,1,9\n", ""),
        ("sku,location,Qty,Faulty\nPUMP,DC,10,9\n", 'subtract = ["Faulty"]'),
        ("sku,location,Condition,Qty\nPUMP,DC,Serviceable,1\nPUMP,DC,Unserviceable,9\n", ""),
        ("sku,location,Status,Qty\nPUMP,DC,OK,1\nPUMP,DC,Faulty,9\nPUMP,DC,Beyond repair,4\n", ""),
        ("sku,location,Batch,Qty\nPUMP,DC,NEW,1\nPUMP,DC,DEFEKT,9\n", ""),
        ("sku,location,Valuation Type,Qty\nPUMP,DC,REPAIRED,1\nPUMP,DC,DEFECTIVE,9\n", ""),
        ("sku,location,Serviceable,Qty\nPUMP,DC,yes,1\nPUMP,DC,no,9\n", ""),
        (
            "sku,location,Valuation Type,Qty\nPUMP,DC,C1,1\nPUMP,DC,C3,9\n",
            'counted = {"Valuation Type" = ["C1"]}\nunserviceable = {"Valuation Type" = ["C3"]}',
        ),
    ],
)
def test_failed_units_are_read_as_they_are_exported(tmp_path, stock, settings):
    inputs = read(tmp_path, stock=stock, planning_toml=f"[inputs.stock]\n{settings}")
    assert inputs.stock.select("on_hand", "unserviceable").rows() == [(1, 9)]
    assert inputs.issues.is_empty()


def test_an_unknown_valuation_type_is_asked_about(tmp_path):
    with pytest.raises(OpenQuestionError, match="Name it in unserviceable"):
        read(tmp_path, stock="sku,location,Valuation Type,Qty\nPUMP,DC,NEW,1\nPUMP,DC,C3,9\n")


@pytest.mark.parametrize(
    "stock",
    [
        "sku,location,on_hand,unserviceable\nSEAL,DC,1,9\n",
        "sku,location,Condition,on_hand\nSEAL,DC,OK,1\nSEAL,DC,Unserviceable,9\n",
    ],
)
def test_failed_units_of_a_part_that_is_not_repaired_do_not_count(tmp_path, stock):
    inputs = read(tmp_path, stock=stock)
    assert inputs.stock.select("on_hand", "unserviceable").rows() == [(1, 0)]
    assert inputs.issues.select("severity", "sku").rows() == [("warning", "SEAL")]


@pytest.mark.parametrize(
    ("cells", "column"),
    [("40,1.2", "scrap_rate"), ("40,-0.1", "scrap_rate"), ("-4,1", "repair_days")],
)
def test_a_bad_repair_figure_sets_its_row_aside(tmp_path, cells, column):
    parts = (
        f"sku,unit_cost,lead_time_days,repair_days,scrap_rate\nPUMP,9,90,{cells}\nSEAL,5,30,3,1\n"
    )
    inputs = read(tmp_path, parts=parts)
    errors = inputs.issues.filter(severity="error")
    assert errors.select("row_number", "column_name").rows() == [(2, column)]
    assert inputs.parts["sku"].to_list() == ["SEAL"]


def test_a_zero_or_a_flag_says_that_a_part_is_not_repaired(tmp_path):
    parts = "sku,unit_cost,lead_time_days,repair_days,Repairable\nPUMP,9,90,30,N\nSEAL,5,30,0,\n"
    assert read(tmp_path, parts=parts).parts["repair_days"].to_list() == [None, None]


@pytest.mark.parametrize("marks", ["is_repair\n,true\n,false", "Order Type\n,Repair\n,Purchase"])
def test_repair_orders_are_told_from_purchases(tmp_path, marks):
    header, repair, purchase = marks.split("\n")
    orders = f"sku,quantity,{header}\nPUMP,3{repair}\nPUMP,1{purchase}\n"
    inputs = read(tmp_path, stock="sku,location,on_hand\nPUMP,DC,1\n", open_orders=orders)
    assert inputs.open_orders.select("quantity", "is_repair").rows() == [(3, True), (1, False)]


def test_a_purchase_history_may_have_other_items_and_open_lines(tmp_path):
    history = receipts(45, 50) + "PENS,2025-01-01,2025-01-05\n" * 9 + "SEAL,2025-12-01,\n"
    inputs = read(tmp_path, receipts=history)
    assert inputs.other_tables["receipts"]["received_on"].null_count() == 1
    [(severity, message)] = inputs.issues.select("severity", "message").rows()
    assert (severity, message[:13]) == ("warning", "9 of 12 lines")


def test_a_purchase_history_that_names_no_part_brings_a_warning(tmp_path):
    issues = read(tmp_path, receipts=receipts(45, 50, sku="")).issues
    assert issues["message"].str.starts_with("No line names a part").to_list() == [True]


@pytest.mark.parametrize("written", ["1.200E+03", '"1,200E+03"'])
def test_the_mark_before_an_exponent_is_decimal(tmp_path, written):
    inputs = read(tmp_path, stock=f"sku,location,on_hand\nSEAL,DC,{written}\nPUMP,DC,1E+00\n")
    assert sorted(inputs.stock["on_hand"]) == [1, 1200]


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("repairs")
    stock = "sku,location,on_hand,unserviceable\nPUMP,DC,1,9\nPUMP,A,0,2\nPUMP,B,2,\nSEAL,DC,9,\n"
    folder = write(scratch / "in", stock=stock, receipts=receipts(44, 47, 43, 46, 45, 45))
    run_plan(folder, scratch / "out", as_of=TODAY)
    return scratch / "out"


def test_failed_pumps_are_repaired_and_none_is_bought(output):
    listed = rows(output, "select action from actions where sku = 'PUMP' order by 1")
    assert listed == [("repair",), ("return",), ("ship",)]


def test_the_pool_adds_up_and_the_year_is_shown(output):
    [row] = rows(
        output,
        "select repairs_per_year, repair_cost_per_year, scrap_per_year, total_stock + "
        "(select sum(backorders) from service_kpis where sku = 'PUMP' and location <> 'DC'), "
        "mean_on_hand + mean_in_transit + mean_in_repair + mean_on_order from repair_plans",
    )
    assert row[:3] == pytest.approx((17, 51_000, 3))
    assert row[3] == pytest.approx(row[4], rel=0.01)


def test_explain_and_what_if_know_the_repair_and_the_receipts(output, ask):
    assert "Repairs 17 a year, which cost 51,000; 3 a year are scrapped" in ask(
        output, "explain", "PUMP"
    )
    assert "stated 30 days, measured 44" in ask(output, "explain", "SEAL")
    tried = ask(output, "what-if", "PUMP", "--repair-days", 10, "--scrap-rate", "5%")
    assert "Repair time, days 40 10 10" in tried
    [value] = (line.split()[4:] for line in tried.splitlines() if line.startswith("Value of"))
    assert float(value[2].replace(",", "")) < float(value[0].replace(",", ""))
    page = (output / "report.html").read_text()
    assert '<section id="repairs">' in page
    assert "<td>Acme</td>" in page


@pytest.mark.slow
def test_one_more_receipt_replans_nothing_but_a_lasting_change_does(tmp_path):
    days = [44, 47, 43]
    planned = []
    for history in (days, [52, *days], [90] * 6 + days):
        folder = write(
            tmp_path / "in", receipts=receipts(*history), planning_toml='method = "metric"'
        )
        run_plan(folder, tmp_path / "out", as_of=TODAY)
        planned += rows(tmp_path / "out", "select is_reused from part_plans where sku = 'SEAL'")
    assert planned == [(False,), (True,), (False,)]


@pytest.mark.slow
def test_an_order_that_is_not_yet_due_is_expected_as_late_as_its_supplier_is(tmp_path):
    files = {
        "stock": "sku,location,on_hand\nSEAL,DC,0\nSEAL,A,1\n",
        "open_orders": f"sku,quantity,ordered_on,due_on\nSEAL,8,{TODAY - timedelta(29)},"
        f"{TODAY + timedelta(1)}\n",
        "planning_toml": 'method = "metric"',
    }
    query = "select reason from actions where action = 'expedite'"
    run_plan(write(tmp_path / "in", **files), tmp_path / "stated", as_of=TODAY)
    assert rows(tmp_path / "stated", query) == []
    folder = write(tmp_path / "in", **files, receipts=receipts(60, 62, 58, 61, 59, 60))
    run_plan(folder, tmp_path / "learnt", as_of=TODAY)
    [(reason,)] = rows(tmp_path / "learnt", query)
    assert "Past receipts point to 2026-01-" in reason


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["direct_service_target = 0.9", "budget = 150000"])
@pytest.mark.parametrize("method", ["verified", "metric"])
def test_a_catalogue_plans_a_repair_as_a_purchase_in_the_mean_time(tmp_path, goal, method):
    levels = []
    for name, times in (("repaired", "90,40,0.15"), ("bought", "47.5,,")):
        folder = write(
            tmp_path / name,
            parts=f"sku,unit_cost,lead_time_days,repair_days,scrap_rate\nPUMP,20000,{times}\n"
            "SEAL,50,30,,\n",
            locations="location,role,transit_days\nDC,depot,0\n",
            part_locations="sku,location,demand_per_year\nPUMP,DC,40\nSEAL,DC,60\n",
            planning_toml=f'method = "{method}"\n[catalogue]\n{goal}',
        )
        run_plan(folder, tmp_path / f"{name}-out", as_of=TODAY)
        query = "select total_stock, round(direct_service, 9) from part_plans order by sku"
        levels.append(rows(tmp_path / f"{name}-out", query))
    assert levels[0] == levels[1]


def test_the_summary_names_the_supplier_that_an_average_would_hide():
    def times(supplier, measured_days, value):
        usual = {"is_repair": False, "parts": 4, "receipts": 9, "stated_days": 60.0}
        return usual | {
            "supplier": supplier,
            "measured_days": measured_days,
            "extra_stock_value": value,
        }

    facts = SupplyFacts(None, [times("Late Ltd", 80.0, 9000.0), times("Early Ltd", 40.0, -1000.0)])
    assert facts.lead_time_notes == [
        "Purchases take 60 days on average, where 60 are stated. Part by part, the differences "
        "add up to about 8,000 more in stock",
        "Late Ltd matters most, with 80 days on average, where 60 are stated: about 9,000 more "
        "in stock",
    ]
