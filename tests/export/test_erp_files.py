"""What the files hold beyond the levels: terms, routes, ended parts and notes."""

import pytest

from sparewise.export import run
from sparewise.export.import_file import ErpOptions
from sparewise.export.levels import ExportLevel
from sparewise.export.run import export_levels
from sparewise.export.systems import SYSTEMS
from sparewise.nightly.run import run_plan
from tests.export import erps
from tests.plans import warehouse_alone

INPUTS = {
    "parts": "sku,unit_cost,lead_time_days,order_multiple,min_order_quantity,max_order_quantity,"
    "discontinued_on,is_blocked\nDEAR,90000,60,10,15,40,,\nCHEAP,100,60,,,,,\n"
    "OVER,5,60,,,,2001-01-01,\nSHUT,5,60,,,,,true",
    "locations": "location,role,transit_days\nZorp,depot,0\nQuib,centre,3",
    "part_locations": "sku,location,demand_per_year\nCHEAP,Quib,100\nDEAR,Quib,1\nSHUT,Quib,9",
}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """DEAR is too dear to stock, OVER is discontinued and SHUT is blocked."""
    root = tmp_path_factory.mktemp("terms")
    (root / "in").mkdir()
    for name, text in INPUTS.items():
        (root / "in" / f"{name}.csv").write_text(text)
    (root / "in" / "planning.toml").write_text("[catalogue]\ndirect_service_target = 0.95")
    with warehouse_alone():
        run_plan(root / "in", root / "out")
    return root / "out"


def records_of(system, levels, **options):
    file = SYSTEMS[system].import_file(levels, ErpOptions(**options))
    return [dict(zip(file.header, row, strict=True)) for row in file.rows], file


@pytest.mark.slow
def test_a_part_with_no_stock_keeps_its_suppliers_terms(planned):
    records = erps.load("business-central", export_levels(planned, "business-central").path)
    fields = ("Reordering Policy", "Order Multiple", "Minimum Order Quantity")
    assert records["DEAR", "Zorp"]["Maximum Order Quantity"] == 40
    assert [records["DEAR", "Zorp"][field] for field in fields] == ["Lot-for-Lot", 10, 15]
    assert [records["DEAR", "Quib"][field] for field in fields] == ["Lot-for-Lot", 0, 0]


@pytest.mark.slow
def test_the_parts_that_a_system_gets_wrong_are_named(planned, monkeypatch):
    said = "\n".join(export_levels(planned, "erpnext").messages)
    assert "1 part (DEAR): ERPNext will never buy" in said
    assert "2 parts (OVER, SHUT): The plan no longer buys" in said

    listing = planned / "export" / "erpnext-notes.txt"
    with monkeypatch.context() as patch:
        patch.setattr(run, "NAMED_PARTS", 0)
        assert str(listing) in export_levels(planned, "erpnext").messages[-1]
    assert {"DEAR", "OVER"} <= set(listing.read_text().splitlines())
    export_levels(planned, "erpnext")
    assert not listing.exists()


@pytest.mark.slow
def test_a_part_that_may_be_archived_cannot_fail_odoos_import(planned, tmp_path, monkeypatch):
    exported = export_levels(planned, "odoo", path=tmp_path / "rules.csv")
    ended = tmp_path / "rules-ended.csv"
    assert {sku for sku, _ in erps.load("odoo", exported.path)} == {"DEAR", "CHEAP"}
    assert {sku for sku, _ in erps.load("odoo", ended)} == {"OVER", "SHUT"}
    assert str(ended) in exported.messages[1]
    monkeypatch.setattr(run, "only_changed", lambda levels, **_: [])
    export_levels(planned, "odoo", path=exported.path, changed=True)
    assert not ended.exists()


def test_a_suppliers_maximum_is_exported_or_its_part_is_named():
    levels = [
        ExportLevel("P", "D", 3, 10, None, max_order_quantity=25),
        ExportLevel("P", "C", 0, 1, "D"),
    ]
    assert [row["BSTMA"] for row in records_of("sap", levels)[0]] == [25, 0]
    rows, _ = records_of("business-central", levels)
    assert [row["Maximum Order Quantity"] for row in rows] == [20, 0]
    for system in ("odoo", "erpnext", "maximo"):
        notes = records_of(system, levels)[1].part_notes
        assert [note.skus for note in notes if "supplier's maximum" in note.text] == [["P"]]


NAMES = {"odoo_warehouse": ["ZP=Zorp", "QB=Quib"]}
USUAL_ROUTE = "Quib: Supply Product from Zorp"


@pytest.mark.parametrize(
    ("depot", "centre", "options", "place", "route"),
    [
        ("Zorp", "Quib", {}, {"warehouse_id": "Quib"}, USUAL_ROUTE),
        ("ZP", "QB", NAMES, {"warehouse_id": "Quib"}, USUAL_ROUTE),
        ("ZP/Stock", "QB/Stock", NAMES, {"location_id": "QB/Stock"}, USUAL_ROUTE),
        ("Zorp", "Quib", {"odoo_route": ["{centre} van {depot}"]}, {}, "Quib van Zorp"),
        ("Zorp", "Quib", {"odoo_route": ["Any", "Quib=Van"]}, {}, "Van"),
        ("Zorp", "Quib", {"odoo_route": [""]}, {}, None),
    ],
)
def test_odoo_gets_the_names_that_it_matches(depot, centre, options, place, route):
    levels = [ExportLevel("P", depot, 0, 1, None), ExportLevel("P", centre, 0, 1, depot)]
    rows, file = records_of("odoo", levels, **options)
    assert [row.get("route_id") for row in rows] == [None, route]
    assert place.items() <= rows[1].items()
    assert "--odoo-warehouse" not in " ".join(file.notes)


@pytest.mark.parametrize("centre", ["QB", "QB/Stock"])
def test_odoo_is_asked_for_the_name_behind_a_code(centre):
    _, file = records_of("odoo", [ExportLevel("P", centre, 0, 1, "Zorp")])
    assert file.notes[-1].endswith('give: --odoo-warehouse "QB=NAME"')
