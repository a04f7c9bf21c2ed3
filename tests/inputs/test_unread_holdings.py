"""The unread columns of stock and open orders: what is read, what is asked, what is let be."""

import polars as pl
import pytest

from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.columns import LOCATION_CODES, PART_CODES
from sparewise.inputs.holdings.reading import read_holdings
from sparewise.inputs.load import read_inputs
from sparewise.inputs.problems import Log
from sparewise.inputs.settings_file import read_settings
from sparewise.inputs.tables.declarations import PARTS
from sparewise.inputs.tables.files import find_sources
from sparewise.inputs.tables.reader import TableReader
from sparewise.inputs.tables.unit_conversion import UnitFactors
from sparewise.report.input_overview import print_overview
from tests.inputs.faulty_exports import positions_in
from tests.scenes import TODAY, write_network

NO_STOCK = "sku,location,on_hand\nA,Hub,0\n"
LOCATIONS = "location,role,transit_days,Short\nHub,depot,0,HB\nEast,centre,2,EA1\n"
FIVE_AND_FOUR = {("A", "Hub"): 5, ("B", "East"): 4}


def read(folder, stock=NO_STOCK, orders=None, settings=""):
    """The holdings alone, which is quicker than a whole folder, and the problems' messages."""
    files = {
        "parts.csv": "sku,unit_cost,lead_time_days,unit\nA,1,1,EA\nB,1,1,EA\n",
        "locations.csv": LOCATIONS,
        "stock.csv": stock,
        "open_orders.csv": orders,
        "planning.toml": settings,
    }
    for name, text in files.items():
        if text is not None:
            (folder / name).write_text(text, encoding="utf-8")
    options = read_settings(folder).inputs
    log = Log()
    reader = TableReader(find_sources(folder, options, log, {}), options, log)
    sites = pl.Series(["Hub", "East"])
    reader.add_codes(PART_CODES, pl.Series(["A", "B"]))
    reader.add_codes(LOCATION_CODES, sites)
    units = pl.DataFrame([("B", "BOX", 2.0)], ["sku", "unit", "base_units"], orient="row")
    factors = UnitFactors(units, reader.read_unchecked(PARTS))
    holdings, _ = read_holdings(reader, sites, factors, TODAY)
    return holdings, " ".join(log.issues()["message"])


SURE = {
    "stock with ordinary columns": {"stock": """sku,location,Description,Bin,Buyer,Price,Min,ABC,Last Count,Hazardous,on_hand,Value,Purchase UoM
A,Hub,Expired seal,R1,Ann,2,0,A,2020-01-31,Y,2,4,EA
A,Hub,Expired seal,R2,Bob,2,1,A,2025-01-31,N,3,6,EA
B,East,Kit,R1,Ann,0,2,C,,N,4,0,BOX
"""},
    "orders with ordinary columns": {"orders": """Order,Line,Order Date,Supplier,Buyer,sku,location,Qty,Price,Discount,Billed Qty,Confirmed,Billing Status
1,1,2025-01-31,Acme,Ann,A,Hub,2,1,0,0,Y,Zq
1,2,2025-01-31,Acme,Ann,A,Hub,3,1,2,2,N,Zr
2,1,2025-02-28,Bolt,Bob,B,East,4,2,0,0,Y,Zq
"""},
    "less available than on hand": {"stock": "sku,location,Physical inventory,Available physical\nA,Hub,9,5\nB,East,4,4\n"},
    "available, which lacks the reserved already": {"stock": "sku,location,Available,Reserved\nA,Hub,5,3\nB,East,4,0\n"},
    "packs": {"stock": "sku,location,Pack Size,Number of Packs\nA,Hub,5,1\nB,East,2,2\n"},
    "short codes": {"stock": "sku,location,on_hand\nA,HB/Stock/Shelf 1,5\nB,EA1/Stock,4\nB,Inter-warehouse transit,9\n"},
    "a total with a blank shelf": {"stock": "sku,location,Zq,on_hand\nA,Hub,,5\nA,Hub,k1,2\nA,Hub,k2,3\nB,East,,4\nB,East,k3,4\n"},
    "ordered less something is due": {"orders": "sku,location,Qty Ordered,Zq,Qty Due\nA,Hub,9,4,5\nB,East,4,0,4\n"},
    "Odoo's moves": {"orders": "Reference,Product,Source Location,Intermediate Location,Demand,Quantity,Status\nHub/IN/1,[A] a,Inter-warehouse transit,Hub/Stock,5,0,Waiting Another Move\nEast/IN/1,[B] b,Inter-warehouse transit,East/Stock,4,4,Available\n"},
    "ERPNext's Export Data": {"orders": "ID,Status,Item Code (Items),Quantity (Items),Received Qty (Items),Target Warehouse (Items)\n1,Closed,A,9,0,Hub\n,,B,9,0,Hub\n2,To Receive,A,7,2,Hub\n,,B,4,0,East\n"},
    "Material Requests": {"orders": """Status,Purpose,Item Code,Target Warehouse,Qty
Pending,Material Transfer,B,East,4
Pending,Purchase,A,Hub,5
Pending,Material Issue,A,Hub,9
Ordered,Purchase,A,Hub,9
Transferred,Material Transfer,B,East,9
Issued,Material Issue,B,East,9
Stopped,Purchase,A,Hub,9
"""},
}  # fmt: skip


@pytest.mark.parametrize("files", SURE.values(), ids=SURE)
def test_what_is_sure_is_read_without_a_word(tmp_path, files):
    holdings, messages = read(tmp_path, **files)
    assert positions_in(holdings) == FIVE_AND_FOUR
    assert messages == ""


UNSURE = {
    "two parts of the quantity": ("orders", "sku,location,Qty,Zq,Zr\nA,Hub,9,4,5\nB,East,6,2,4\n", 'subtract = ["Zq"]'),
    "a part that is never nothing": ("orders", "sku,location,Qty,Zq\nA,Hub,9,4\nB,East,5,1\nB,East,7,7\n", 'subtract = ["Zq"]'),
    "faulty units under an ordinary word": ("stock", "sku,location,on_hand,Damaged Count\nA,Hub,7,2\nB,East,4,0\n", 'subtract = ["Damaged Count"]'),
    "reserved units beyond the stock": ("stock", "sku,location,on_hand,Zq,Zr\nA,Hub,1,3,-2\nA,Hub,7,0,7\nB,East,4,0,4\n", 'columns = { reserved_for_orders = "Zq" }'),
    "a status": ("stock", "sku,location,Condition,on_hand\nA,Hub,Zq,5\nB,East,Zq,4\nB,East,Expired,9\n", 'counted = { "Condition" = ["Zq"] }'),
    "a customer": ("stock", "sku,location,Customer,on_hand\nA,Hub,,5\nB,East,,4\nB,East,Mills,9\n", 'keep = { "Customer" = [""] }'),
    "a receiver": ("orders", "sku,Zq,Qty\nA,Hub,5\nB,East,4\n", 'columns = { location = "Zq" }'),
    "a unit": ("orders", "sku,location,Zq,Qty\nA,Hub,EA,5\nB,East,BOX,2\n", 'columns = { unit = "Zq" }'),
    "an expiry date": ("stock", "sku,location,Zq,on_hand\nA,Hub,2090-01-31,5\nB,East,,4\nB,East,2020-01-31,9\n", 'columns = { expires_on = "Zq" }'),
    "a status on the first line": ("orders", "Order,Status,sku,location,Qty\n1,Open,A,Hub,5\n,,B,East,4\n2,Zq,A,Hub,9\n,,B,East,9\n", 'drop = { "Status" = ["Zq"] }'),
}  # fmt: skip


@pytest.mark.parametrize(("name", "text", "answer"), UNSURE.values(), ids=UNSURE)
def test_what_is_not_sure_is_asked_once(tmp_path, name, text, answer):
    table = "stock" if name == "stock" else "open_orders"
    with pytest.raises(OpenQuestionError) as asked:
        read(tmp_path, **{name: text})
    assert f"{answer} under [inputs.{table}]" in map(str, asked.value.choices)
    holdings, messages = read(tmp_path, **{name: text}, settings=f"[inputs.{table}]\n{answer}")
    assert positions_in(holdings) == FIVE_AND_FOUR
    assert messages == ""


def test_a_new_status_is_asked_about_after_an_earlier_one_was_answered(tmp_path):
    stock = "sku,location,Status,on_hand\nA,Hub,Zq,5\nA,Hub,Zr,5\nA,Hub,Zs,1\n"
    settings = '[inputs.stock]\ncounted = { Status = "Zq" }\ndrop = { Status = "Zr" }'
    with pytest.raises(OpenQuestionError, match=r'not known: "Zs" has 1 units\.'):
        read(tmp_path, stock, settings=settings)


WITHHELD = {
    "is not in locations": {"stock": "sku,location,on_hand\nA,Hbu,5\nB,Hbu,0\n"},
    "may repeat it": {"orders": "Order,sku,location,Qty,Tax\n1,A,Hub,5,x\n1,A,Hub,5,y\n2,B,Hub,5,x\n"},
    "received short": {"orders": "Product,Quantity,Received Qty,Expected Arrival\n[A] a,9,4,2025-06-30\n[B] b,9,0,2025-06-30\n"},
    "blank means the depot": {"orders": "sku,Warehouse,Qty\nA,,5\nB,East,4\n"},
}  # fmt: skip


@pytest.mark.parametrize(("cause", "files"), WITHHELD.items(), ids=WITHHELD)
def test_a_part_whose_position_is_not_known_gets_no_actions(tmp_path, cause, files):
    holdings, messages = read(tmp_path, **files)
    assert holdings.in_doubt == ("A",)
    assert cause in messages


def test_a_report_without_units_withholds_the_parts_that_have_several(tmp_path):
    orders = "Item Code,Warehouse,Qty,Pending Qty,Qty to Bill\nA,Hub,5,5,5\nB,Hub,2,2,2\n"
    holdings, messages = read(tmp_path, orders=orders)
    assert holdings.in_doubt == ("B",)
    assert "purchase unit" in messages


def test_reserved_units_are_owed_unless_a_transfer_has_them(tmp_path):
    stock = "sku,location,on_hand,Reserved Qty\nA,Hub,9,5\n"
    holdings, _ = read(tmp_path, stock, "sku,location,quantity,from_location\nA,East,3,Hub\n")
    assert holdings.stock.rows() == [("A", "Hub", 9, 2, 0)]


def test_the_two_legs_of_a_transfer_are_one_order(tmp_path):
    orders = "sku,Source Location,Destination Location,Qty\nA,Hub/Stock,Transit,3\nA,Transit,East/Stock,3\nB,Transit,East/Stock,4\n"  # fmt: skip
    lines = read(tmp_path, orders=orders)[0].open_orders
    found = lines.select("sku", "location", "quantity", "from_location", "is_shipped")
    assert found.rows() == [("A", "East", 3, "Hub", False), ("B", "East", 4, None, True)]


def test_check_reconciles_stock_and_open_orders(tmp_path, capsys):
    write_network(tmp_path, {"A": {}})
    (tmp_path / "stock.csv").write_text("sku,location,Status,on_hand\nA,Hub,OK,5\nA,Hub,Lost,3\n")
    (tmp_path / "open_orders.csv").write_text("sku,Qty,Received Qty\nA,9,2\n")
    print_overview(read_inputs(tmp_path, as_of=TODAY), show_all=False)
    printed = " ".join(capsys.readouterr().out.split())
    assert "In the files 2 8 Left out: unusable rows -1 -3 Counts as stock 1 5" in printed
    assert "Left out: units already received 0 -2 Counts as open orders 1 7" in printed
