"""Exports, from a plan to what each system would order."""

import csv
import lzma
import os
import shutil
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
from sparewise.flows.cli import app
from typer.testing import CliRunner

from sparewise.errors import InputError
from sparewise.export import run
from sparewise.export.import_file import ErpOptions
from sparewise.export.levels import ExportLevel
from sparewise.export.run import export_levels
from sparewise.export.systems import SYSTEMS
from sparewise.nightly.run import run_plan
from tests.export import erps
from tests.processes import ROOT

pytestmark = pytest.mark.slow

DEPOT = "0010"
CENTRE = "Öst"
ODD_CODES = ["00417", "1E5", "=1+1", "+A", "-B", "@C", 'Ø 5", 軸', "12345678901234567890"]
# The pack, and the base stock that is forced at the depot and at the centre.
PARTS = {
    "LOT": (6, 10, 3),
    "LOT-AT-0": (6, 6, 1),
    "LOT-WHEN-OWED": (6, None, 9),  # the centre gives the service
    "NONE": (1, 0, 0),
    **dict.fromkeys(ODD_CODES, (1, 2, 1)),
}
RULES = "select sku, location, reorder_point, order_quantity from recommendations"


def plan(root, parts, in_use=None):
    sites = [
        (sku, location, rate, level, level, (in_use or {}).get((sku, location)))
        for sku, (_, *levels) in parts.items()
        for location, rate, level in zip((DEPOT, CENTRE), (0, 9), levels, strict=True)
    ]
    tables = {
        "parts": [
            ("sku", "unit_cost", "lead_time_days", "order_multiple", "is_stocked"),
            *((sku, 50, 30, lot, "true") for sku, (lot, *_) in parts.items()),
            ("LABOUR", 50, 30, 1, "false"),
        ],
        "locations": [
            ("location", "role", "transit_days"),
            (DEPOT, "depot", 0),
            (CENTRE, "centre", 5),
        ],
        "part_locations": [
            ("sku", "location", "demand_per_year", "min_stock", "max_stock", "current_base_stock"),
            *sites,
        ],
    }
    (root / "in").mkdir(exist_ok=True)
    for name, rows in tables.items():
        with (root / "in" / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    run_plan(root / "in", root / "out", method="metric", force=True)
    return root / "out"


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("export"), PARTS)


@pytest.fixture(scope="module")
def replanned(planned, tmp_path_factory):
    """The next night: a part is removed, and a level goes to zero."""
    root = tmp_path_factory.mktemp("again")
    shutil.copytree(planned, root / "out")
    return plan(root, {sku: row for sku, row in PARTS.items() if sku != "+A"} | {"-B": (1, 2, 0)})


def export(output, system, *options):
    """What the command printed, and the records in the file that it named."""
    result = CliRunner().invoke(
        app, ["export", "--for", system, "--output", str(output), *options], catch_exceptions=False
    )
    assert result.exit_code == 0, result.output
    [path] = [path for path in (output / "export").iterdir() if f"{path}," in result.output]
    records = erps.load(system, path)
    assert f"Wrote {len(records)} row" in result.output
    return result.output, records


def plan_orders(point, lot, position):
    return erps.rounded_up(max(point + 1 - position, 0), lot)


# Whether the system also orders the plan's quantity however far the position has fallen.
@pytest.mark.parametrize(
    ("system", "options", "rule", "is_exact"),
    [
        ("sap", "", erps.sap, True),
        ("odoo", "--odoo-release 17", erps.odoo_17, True),
        ("odoo", "--odoo-release 18", erps.odoo_18, True),
        ("odoo", "--odoo-release 19", erps.odoo_19, False),
        ("odoo", "", erps.odoo_17, False),
        ("odoo", "", erps.odoo_18, False),
        ("odoo", "", erps.odoo_19, False),
        ("erpnext", "", erps.erpnext, False),
        ("erpnext", "--erpnext-below", erps.older_erpnext, False),
        ("maximo", "", erps.maximo, True),
        ("business-central", "", erps.business_central, False),
    ],
)
def test_each_system_orders_at_the_plans_positions(planned, query, system, options, rule, is_exact):
    _, records = export(planned, system, *options.split())
    rules = [row for row in query(planned, RULES) if row[0] != "LABOUR"]
    assert {row[2:] for row in rules} >= {(4, 6), (0, 6), (-1, 6), (2, 1), (0, 1), (-1, 1)}
    assert set(records) == {row[:2] for row in rules}
    for sku, location, point, lot in rules:
        record = records[sku, location]
        assert rule(record, point) == lot
        for position in range(-15, point + 2 * lot + 2):
            wanted = plan_orders(point, lot, position)
            assert (rule(record, position) > 0) == (wanted > 0), (sku, location, position)
            assert not is_exact or rule(record, position) == wanted
            # Further runs lift it above the reorder point, and never above the base stock.
            reached = position
            while ordered := rule(record, reached):
                reached += ordered
            assert point < reached <= max(point + lot, position)


@pytest.mark.parametrize(
    ("system", "ending"), [(name, ending) for name in SYSTEMS for ending in SYSTEMS[name].formats]
)
def test_codes_stay_as_they_were_written(planned, tmp_path, system, ending):
    path = export_levels(planned, system, path=tmp_path / f"levels{ending}").path
    assert set(erps.load(system, path)) == {(s, place) for s in PARTS for place in (DEPOT, CENTRE)}
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("system", "fields", "depot", "centre"),
    [
        ("erpnext", ["material_request_type"], ["Purchase"], ["Transfer"]),
        ("maximo", ["INTERNAL", "STORELOC"], ["0", ""], ["1", DEPOT]),
        (
            "business-central",
            ["Replenishment System", "Transfer-from Code"],
            ["Purchase", None],
            ["Transfer", DEPOT],
        ),
    ],
)
def test_the_depot_buys_and_supplies_the_centres(planned, system, fields, depot, centre):
    _, records = export(planned, system)
    assert [records["LOT", DEPOT][field] for field in fields] == depot
    assert [records["LOT", CENTRE][field] for field in fields] == centre


def test_on_a_first_run_every_level_above_zero_has_changed(planned):
    printed, records = export(planned, "sap", "--changed")
    assert {sku for sku, _ in records} == set(PARTS) - {"NONE"}
    assert "no previous run" in printed


def test_changes_include_a_level_gone_to_zero_and_a_removed_part(replanned):
    printed, records = export(replanned, "maximo", "--changed")
    assert set(records) == {("-B", CENTRE), ("+A", DEPOT), ("+A", CENTRE)}
    assert {(row["MINLEVEL"], row["ORDERQTY"]) for row in records.values()} == {("-1", "1")}
    assert "previous run, number 1" in printed
    assert export(replanned, "maximo")[1]["+A", DEPOT]["MINLEVEL"] == "-1"


def test_erpnext_gets_every_location_of_a_changed_part(replanned):
    _, records = export(replanned, "erpnext", "--changed")
    assert set(records) == {(sku, place) for sku in ("-B", "+A") for place in (DEPOT, CENTRE)}


def test_the_levels_in_use_come_before_the_previous_run(replanned, tmp_path):
    shutil.copytree(replanned, tmp_path / "out")
    parts = {sku: row for sku, row in PARTS.items() if sku not in ("+A", "@C")}
    in_use = {
        (sku, place): level
        for sku, (_, *levels) in parts.items()
        for place, level in zip((DEPOT, CENTRE), levels, strict=True)
    }
    in_use |= {("NONE", CENTRE): 4, ("00417", DEPOT): None, ("NONE", DEPOT): None}
    printed, records = export(plan(tmp_path, parts, in_use), "sap", "--changed")
    # -B changed overnight, but to what is in use. The lots are one for one today.
    lots = {(sku, DEPOT) for sku in parts if sku.startswith("LOT")}
    assert (
        set(records) == {("NONE", CENTRE), ("00417", DEPOT), ("@C", DEPOT), ("@C", CENTRE)} | lots
    )
    assert "Compared with the levels in use" in printed


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_file_can_have_no_rows(system, tmp_path):
    ending, content = next(iter(SYSTEMS[system].formats.items()))
    path = tmp_path / f"levels{ending}"
    path.write_bytes(content(SYSTEMS[system].import_file([], ErpOptions())))
    assert erps.load(system, path) == {}


def test_odoo_rules_keep_their_ids_from_night_to_night(planned, replanned):
    first, second = (
        {key: row["id"] for key, row in export(output, "odoo")[1].items()}
        for output in (planned, replanned)
    )
    ended = erps.load("odoo", replanned / "export" / "odoo-ended.xlsx")
    assert set(ended) == {("+A", DEPOT), ("+A", CENTRE)} == set(first) - set(second)
    assert first == second | {key: row["id"] for key, row in ended.items()}
    assert len(set(first.values())) == len(first)


def test_an_odoo_path_is_a_stock_location():
    file = SYSTEMS["odoo"].import_file([ExportLevel("A", "WH/Stock", 0, 1, None)], ErpOptions())
    assert "location_id" in file.header


def test_codes_too_long_for_the_system_are_named():
    file = SYSTEMS["sap"].import_file([ExportLevel("A", "Rotterdam", 0, 1, None)], ErpOptions())
    assert file.rows[0][1] == "Rotterdam"
    assert 'WERKS holds 4 characters, too few for 1 code such as "Rotterdam"' in file.notes[0]


def test_maximo_takes_sites_and_an_item_set(planned):
    assert "no SITEID" in export(planned, "maximo")[0]
    options = ["--maximo-site", "FIELD", "--maximo-site", f"{DEPOT}=HQ", "--maximo-item-set", "S1"]
    printed, records = export(planned, "maximo", *options)
    keys = [records["LOT", CENTRE][key] for key in ("SITEID", "STORELOCSITEID", "ITEMSETID")]
    assert keys == ["FIELD", "HQ", "S1"]
    assert "The file has no" not in printed


def test_business_central_finds_its_package_and_xml_map(planned):
    path = export_levels(planned, "business-central").path
    assert erps.cells(path)[0][:3] == ("SPAREWISE", "Stockkeeping Unit", "5700")
    with ZipFile(path) as workbook:
        assert b'Target="xmlMaps.xml"' in workbook.read("xl/_rels/workbook.xml.rels")
        schema = ElementTree.fromstring(workbook.read("xl/xmlMaps.xml"))[0][0]
        table = ElementTree.fromstring(workbook.read("xl/tables/table1.xml"))
    names = [element.get("name") for element in schema.iterfind(".//{*}element")]
    record = "StockkeepingUnit"
    assert names[:5] == ["DataList", f"{record}List", "TableID", "PackageCode", record]
    assert {"ItemNo", "Transfer_fromCode"} < set(names)
    paths = [column.get("xpath") for column in table.iterfind(".//{*}xmlColumnPr")]
    assert paths == [f"/DataList/{record}List/{record}/{name}" for name in names[5:]]
    assert (table.get("ref")[:3], table.get("tableType")) == ("A3:", "xml")


@pytest.mark.parametrize(
    ("system", "file", "options", "message"),
    [
        ("maximo", "levels.xlsx", {}, "must end in .csv"),
        ("sap", "feeds", {}, "is a folder"),
        ("sap", "missing/levels.csv", {}, "does not exist"),
        ("sap", "plan.xlsx", {}, "each run replaces"),
        ("sap", "feeds/parts.csv", {}, "each run replaces"),
        ("sap", None, {"odoo_release": 18}, "--odoo-release applies only with --for odoo"),
        ("maximo", None, {"maximo_site": [f"{DEPOT}=HQ"]}, f'no site for "{CENTRE}"'),
        ("maximo", None, {"maximo_site": ["HQ", "Ost=X"]}, 'no location "Ost"'),
        ("odoo", None, {"odoo_warehouse": ["Ost=X"]}, 'no location "Ost"'),
        ("odoo", None, {"odoo_warehouse": ["X"]}, "give a location and"),
        ("odoo", None, {"odoo_route": ["Ost=X"]}, 'no location "Ost"'),
    ],
)
def test_bad_usage_is_refused(planned, system, file, options, message):
    with pytest.raises(InputError, match=message):
        export_levels(planned, system, path=file and planned / file, options=ErpOptions(**options))


def test_more_rows_than_a_sheet_holds_are_refused_and_never_cut(planned, tmp_path, monkeypatch):
    rows = 2 * len(PARTS)
    monkeypatch.setattr(run, "EXCEL_ROWS", rows)
    with pytest.raises(InputError, match=rf"{rows} rows.*\.csv"):
        export_levels(planned, "odoo", path=tmp_path / "levels.xlsx")
    assert list(tmp_path.iterdir()) == []
    assert export_levels(planned, "odoo", path=tmp_path / "levels.csv").rows == rows


def test_a_failed_write_leaves_the_old_file(planned, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError("No space left on device")

    path = tmp_path / "levels.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        export_levels(planned, "sap", path=path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_released_warehouse_exports_without_prefect_or_numba(tmp_path, command, query):
    stored = lzma.decompress((ROOT / "tests/compat/released/warehouse.duckdb.xz").read_bytes())
    (tmp_path / "warehouse.duckdb").write_bytes(stored)
    profiled = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    finished = command("export", "--for", "sap", "--output", tmp_path, env=profiled)
    assert finished.returncode == 0, finished.stderr
    imported = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert imported & {"duckdb", "prefect", "numba"} == {"duckdb"}
    records = erps.load("sap", tmp_path / "export" / "sap.xlsx")
    for sku, location, point, _ in query(tmp_path, RULES):
        assert records[sku, location]["MINBE"] == point + 1
    assert (tmp_path / "warehouse.duckdb").read_bytes() == stored
