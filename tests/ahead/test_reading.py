import pytest

from sparewise.catalogue.frames import make_catalogue
from sparewise.inputs.load import read_inputs
from tests.ahead.made_up import LOCATIONS, TODAY, day, estimate, rates_of, write

PARTS = "sku,unit_cost,lead_time_days,is_stocked\nA,5,30,\nB,5,30,\nK,,,false\nBig,,,false\n"
BOM = "parent,sku,quantity\nK,A,2\nK,B,1\nBig,K,3\nBig,A,1\n"
DEMAND = f"date,sku,location,quantity\n{day(-99)},A,East,1\n{day(0)},B,East,1\n"
PLANNED = "sku,location,needed_on,quantity\n"


def read(folder, **tables):
    usual = {"locations": LOCATIONS, "parts": PARTS, "demand": DEMAND, "bom": BOM}
    return read_inputs(write(folder, **usual | tables), as_of=TODAY, force=True)


def problems(inputs, severity):
    rows = inputs.issues.filter(severity=severity).drop_nulls("row_number")
    return rows.select("file", "row_number", "column_name").rows()


def units(lines):
    return dict(lines.group_by("sku").agg("quantity").rows())


def test_a_kit_becomes_its_components_through_any_depth(tmp_path):
    inputs = read(
        tmp_path,
        demand=f"date,sku,location,quantity\n{day(-5)},Big,East,2\n",
        planned_demand=f"{PLANNED}K,West,{day(9)},4\n",
    )
    assert units(inputs.demand) == {"A": [14], "B": [6]}
    assert units(inputs.other_tables["planned_demand"]) == {"A": [8], "B": [4]}
    assert inputs.reconciliation["units"].sum() == 20


def test_a_kits_given_rate_adds_to_its_components_in_its_own_sizes(tmp_path):
    inputs, found = estimate(
        tmp_path,
        locations=LOCATIONS,
        parts="sku,unit_cost,lead_time_days,BoM Type\nA,5,30,\nB,5,30,\nK,9,,Kit\n",
        bom="Kit,Component,Quantity\nK,A,2\nK,B,1\n",
        part_locations="sku,location,demand_per_year\nA,East,6\nB,East,6\nK,East,60\n",
    )
    assert rates_of(found) == {("A", "East"): 126, ("B", "East"): 66}
    first, *_ = make_catalogue(inputs, found).build_parts()
    assert first.order_sizes.units == (1, 2)
    assert sum(first.lines_per_year) == pytest.approx(66)


def test_a_kits_history_adds_to_a_components_given_rate(tmp_path):
    _, found = estimate(
        tmp_path,
        locations=LOCATIONS,
        parts=PARTS,
        bom=BOM,
        demand=[
            {"date": day(-364 + 91 * n), "sku": "K", "location": "East", "quantity": 1}
            for n in range(5)
        ],
        part_locations="sku,location,demand_per_year\nA,East,6\n",
    )
    assert rates_of(found)["A", "East"] == pytest.approx(16)


@pytest.mark.parametrize(
    ("tables", "errors"),
    [
        ({"bom": BOM + "M,N,1\nN,M,1\n"}, [("bom.csv", 6, "sku"), ("bom.csv", 7, "sku")]),
        ({"bom": BOM + "K,Zed,1\n"}, [("bom.csv", 6, "sku")]),
        ({"planned_demand": f"{PLANNED}Zed,East,{day(9)},1\n"}, [("planned_demand.csv", 2, "sku")]),
        (
            {"planned_demand": f"{PLANNED}A,Mars,{day(9)},1\n"},
            [("planned_demand.csv", 2, "location")],
        ),
        ({"planned_demand": f"{PLANNED}A,,{day(9)},1\n"}, [("planned_demand.csv", 2, "location")]),
        (
            {"planned_demand": f"{PLANNED}A,East,{day(9)},-1\n"},
            [("planned_demand.csv", 2, "quantity")],
        ),
        (
            {"installed_base": "sku,location,quantity\nA,East,-1\n"},
            [("installed_base.csv", 2, "quantity")],
        ),
        (
            {"installed_base": "sku,location,quantity\nZed,East,1\n"},
            [("installed_base.csv", 2, "sku")],
        ),
        (
            {
                "parts": "sku,unit_cost,lead_time_days,last_order_on,discontinued_on\n"
                f"A,1,1,{day(9)},{day(8)}\nB,1,1,,\nK,1,1,,\n"
            },
            [("parts.csv", 2, "last_order_on")],
        ),
    ],
)
def test_a_bad_row_is_named(tmp_path, tables, errors):
    assert problems(read(tmp_path, **tables), "error") == errors


def test_a_component_is_not_planned_without_its_kits_demand(tmp_path):
    inputs = read(tmp_path, bom=BOM.replace("K,B,1", "K,B,-1"))
    assert inputs.skipped_skus == ("B",)


@pytest.mark.parametrize(
    ("issued", "days", "left", "is_reported"),
    [
        (f"{day(-2)},A,East,5,true", -3, [], False),
        (f"{day(-3)},A,East,5,", -3, [], False),
        (f"{day(0)},A,East,5,true", 2, [], False),
        (f"{day(-3)},A,East,2,true", -3, [3], True),
        (f"{day(-3)},A,East,2,", -3, [5], True),
        (f"{day(-3)},A,East,5,false", -3, [5], True),
        (f"{day(-3)},A,East,5,true", 4, [5], False),
        (f"{day(0)},A,East,5,true\n{day(-9)},B,West,1,true", 2, [5], False),
    ],
)
def test_a_planned_line_counts_until_it_has_happened(tmp_path, issued, days, left, is_reported):
    inputs = read(
        tmp_path,
        demand=f"date,sku,location,quantity,is_planned\n{day(-99)},B,East,1,\n{issued}\n",
        planned_demand=f"{PLANNED}A,East,{day(days)},5\n",
    )
    assert inputs.other_tables["planned_demand"]["quantity"].to_list() == left
    assert (("planned_demand.csv", 2, "needed_on") in problems(inputs, "warning")) == is_reported
    assert left or inputs.demand.filter(sku="A")["is_planned"].to_list() == [True]
