"""Blocked parts, a supplier's terms, and chains of supersessions, as they are read."""

from datetime import date

import polars as pl
import pytest

from sparewise.inputs.load import read_inputs

DAY = date(2025, 12, 31)
HISTORY = "date,sku,quantity\n" + "".join(f"2025-{month:02}-15,A,1\n" for month in range(1, 13))


@pytest.fixture
def master(tmp_path):
    """Reads the parts A, B and C with these further columns, beside these other files."""

    def read(columns, settings="", **files):
        usual = {"sku": ["A", "B", "C"], "unit_cost": [10, 20, 30], "lead_time_days": [5, 5, 5]}
        pl.DataFrame(usual | columns).write_csv(tmp_path / "parts.csv")
        (tmp_path / "planning.toml").write_text(f"[inputs.parts]\n{settings}")
        for name, text in ({"demand": HISTORY} | files).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return read_inputs(tmp_path, as_of=DAY, force=True)

    return read


def said(inputs):
    return " ".join(inputs.issues["message"])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Disabled", ["0", "1", "0"]),
        ("Discontinued", ["No", "Yes", "No"]),
        ("Löschvormerkung", [None, "X", None]),
        ("Purchasing Blocked", ["false", "true", None]),
        ("Actif", ["Oui", "Non", None]),
        ("Can be Purchased", ["True", "False", "True"]),
        ("Estado", ["Vigente", "Bloqueado", "Activo"]),
        ("Zorp", ["Active", "Not active", "Active"]),
    ],
)
def test_a_flag_or_status_blocks_a_part(master, header, cells):
    inputs = master({header: cells})
    assert inputs.parts["is_blocked"].to_list() == [False, True, False]
    assert not said(inputs)


def test_several_columns_block_and_end_parts(master):
    ends = ["9999-12-31", "2099-12-31", "2022-06-30"]
    inputs = master({"Blocked": ["1", "0", "0"], "Aktiv": ["ja", "nein", "ja"], "Fin de vie": ends})
    assert inputs.parts["is_blocked"].to_list() == [True, True, False]
    assert inputs.parts["discontinued_on"][2] == date(2022, 6, 30)
    assert "A is still needed, but is not bought" in said(inputs)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Material Status", [None, "Z9", None]),
        ("Phase Out", ["0", "1", "0"]),
        ("Valid To", ["2099-12-31", "2021-03-31", "2099-12-31"]),
    ],
)
def test_a_doubtful_column_brings_a_warning_until_it_is_answered(master, header, cells):
    assert f'"{header}"' in said(master({header: cells}))
    assert not said(master({header: cells}, f'harmless = ["{header}"]'))


def test_ordinary_columns_pass_in_silence(master):
    inputs = master(
        {
            "Hazardous": ["0", "1", "0"],
            "Sales Blocked": ["0", "1", "0"],
            "Blocked Stock": ["0", "12", "1"],
            "Status": ["Active", "Released", "New"],
            "Group": ["Lock", "Engine block", "Pump"],
            "Kind of thing": ["Block", "Seal", "Seal"],
            "Purchase Account": ["Spares", "Spares", "Tools"],
            "Last Purchase Date": ["2021-03-31"] * 3,
        }
    )
    assert not inputs.parts["is_blocked"].any()
    assert not said(inputs)


def test_a_blocked_suppliers_row_gives_way(master):
    inputs = master({"sku": ["A", "A", "C"], "Active": ["0", "1", "1"]})
    assert inputs.parts.select("sku", "unit_cost", "is_blocked").row(0) == ("A", 20, False)


def test_codes_that_differ_only_in_case_bring_a_warning(master):
    assert '"c" differs from "C" only in case' in said(master({"sku": ["A", "C", "c"]}))


def test_terms_are_in_the_purchase_unit(master):
    columns = {
        "unit": ["EA"] * 3,
        "Purchase UoM": ["Dozens", "Zorp", "BOX"],
        "MOQ": [2.0, 1.5, 3.0],
        "Max Order Qty": [5, None, None],
    }
    inputs = master(columns, units="sku,unit,base_units\nB,Zorp,10\n")
    assert inputs.parts["min_order_quantity"].to_list() == [24, 15, 3]
    assert inputs.parts["max_order_quantity"].to_list() == [60, None, None]
    assert inputs.issues["sku"].to_list() == ["C"]


@pytest.mark.parametrize(("header", "warnings"), [("BSTMI", 0), ("min_order_quantity", 3)])
def test_some_terms_stay_in_the_parts_own_unit(master, header, warnings):
    inputs = master({"unit": ["EA"] * 3, "Order Unit": ["DZ"] * 3, header: [2, 2, 2]})
    assert inputs.parts["min_order_quantity"].to_list() == [2, 2, 2]
    assert len(inputs.issues) == warnings


def test_unread_columns_that_look_like_terms_bring_warnings(master):
    inputs = master({"MOQ": [2, 2, 2], "Zorp": ["EA", "BOX", "EA"], "Order cap (max)": [9, 9, 9]})
    assert inputs.issues["column_name"].to_list() == ["buying_unit", "max_order_quantity"]


def test_a_maximum_is_whole_packs_and_no_less_than_one(master):
    inputs = master({"order_multiple": [4, 4, 4], "max_order_quantity": [10, 3, 0]})
    assert inputs.parts["max_order_quantity"].to_list() == [8, None, None]
    assert inputs.issues["sku"].to_list() == ["B"]


CHAIN = {"replaced_by": ["B", "C", None]}


@pytest.mark.parametrize(
    ("columns", "files"),
    [
        ({"unit_cost": [None, None, 30]}, {}),
        ({"lead_time_days": ["5", "soon", "5"]}, {}),
        ({"min_order_quantity": [-1, 1, 1]}, {}),
        ({"is_stocked": [False, False, None]}, {}),
        (
            {},
            {
                "part_locations": "sku,location,min_stock\nA,Depot,many\n",
                "locations": "location,role,transit_days\nDepot,depot,0\n",
            },
        ),
    ],
)
def test_an_old_parts_row_does_not_break_its_chain(master, columns, files):
    inputs = master(CHAIN | columns, **files)
    assert inputs.parts["replaced_by"].to_list() == ["B", "C", None]
    assert inputs.parts["is_stocked"].all()
    assert inputs.demand["quantity"].sum() == 12


def test_a_chain_counts_in_the_unit_of_its_end(master):
    inputs = master(
        CHAIN | {"unit": ["Zorp", "M", "MM"]},
        units="sku,unit,base_units\nB,Zorp,5\n",
        stock="sku,on_hand,backorders\nA,2,1\nC,7,0\n",
        open_orders="sku,quantity\nB,3\n",
    )
    assert inputs.demand["quantity"].sum() == 12 * 5000
    stock = inputs.stock.sort("sku").select("on_hand", "backorders")
    assert stock.rows() == [(10_000, 5000), (7, 0)]
    assert inputs.open_orders["quantity"].to_list() == [3000]
    assert inputs.parts["unit_cost"].to_list() == pytest.approx([0.002, 0.02, 30])


def test_a_chain_whose_units_have_no_factor_is_set_aside_whole(master):
    inputs = master({"replaced_by": ["B", None, None], "unit": ["BOX", "EA", "EA"]})
    assert inputs.skipped_skus == ("A", "B")
    assert "add the row B,BOX,NUMBER" in said(inputs)


def test_rows_that_conflict_over_the_successor_set_it_aside(master):
    columns = {"unit_cost": [1] * 4, "lead_time_days": [5] * 4}
    inputs = master(columns | {"sku": list("AABC"), "replaced_by": ["B", None, None, None]})
    assert inputs.skipped_skus == ("A", "B")
    assert 'It replaces "A"' in said(inputs)


def test_an_ended_part_with_a_bad_row_gets_no_actions(master):
    columns = {"unit_cost": [10, None, None], "Disabled": [0, 1, 0]}
    assert master(columns, stock="sku,on_hand\nA,2\n").in_doubt == ("B",)
