"""Made-up stock and order files in the forms of real exports."""

from datetime import date

import pytest

from sparewise.errors import InputError
from sparewise.inputs.guards import check_shrinkage
from sparewise.inputs.load import read_inputs
from tests.scenes import TODAY, write_network

PLAIN_STOCK = "sku,location,on_hand\n007,Hub,1\n"
STOCK_FILES = {
    "MB52": """Material,Plant,Storage location,Batch,Special Stock,WBS Element,Base Unit of Measure,Unrestricted,Transit and Transfer,Quality Inspection,Blocked
007,Hub,0001,B1,,,EA,3,9,9,1
007,Hub,0002,B2,K,,EA,2,0,0,0
007,Hub,0001,,,P-17.2,EA,50,0,0,0
007,East,0001,,E,,EA,40,0,0,0
B,East,0001,,,,EA,4,0,0,0
,,,,,,EA,99,9,9,1
""",
    "MB52 in Spanish": """Material;Centro;Almacén;Libre utilización;Bloqueado
007;Hub;0001;2,000;0,000
007;Hub;0002;3,000;1,500
B;East;0001;4,000;0,000
*;;;9,000;1,500
""",
    "MB52 in Portuguese, with subtotals": """Material;Centro;Depósito;Lote;Utilização livre
007;Hub;01;a;2
007;Hub;01;b;3
007;;;;5
B;East;01;;4
B;;;;4
""",
    "Dynamics": """Item number,Warehouse,Inventory status,Physical inventory,Available physical
007,Hub,Available,5,5
007,Hub,Blocked,8,0
B,East,Available,4,4
""",
    "ERPNext": """Item,Item Name,Warehouse,Stock UOM,Balance Qty,Opening Qty,In Qty
007,Seal,Hub,Nos,5,1,9
007,Seal,Rejected Goods - X,Nos,7,1,9
B,Blocked drain kit,East,Nos,4,1,9
Total,,,,16,3,27
""",
    "Odoo, with counts": "Product,Location,Inventoried Quantity,Quantity\n007,Hub,0,5\nB,East,0,4\n",
    "Maximo": """ITEMNUM,SITEID,LOCATION,BINNUM,LOTNUM,CURBAL
007,S1,Hub,A-1,,2
007,S1,Hub,A-2,,3
007,S1,Hub,QUARANTINE,,3
B,S1,East,,L9,4
""",
    "Odoo": """Product,Location,Lot/Serial Number,Quantity,Reserved Quantity,Unit of Measure
[007] Seal,Hub/Stock/Shelf 1,,2.0,0.0,Units
[007] Seal,Hub/Stock,,3.0,0.0,Units
[007] Seal,Virtual Locations/Scrap,,6.0,0.0,Units
[007] Seal,Partners/Customers,,60.0,0.0,Units
[B] Kit,East/Stock,,4.0,0.0,Units
""",
}  # fmt: skip
ORDER_FILES = {
    "ME2N": """Purchasing Document,Item,Material,Plant,Deletion indicator,Order Quantity,Order Unit,Still to be delivered (qty),Still to be delivered (value)
4501,10,007,Hub,,10,EA,6,600
4501,20,B,Hub,,5,BOX,2,900
4502,10,007,Hub,L,8,EA,8,800
4503,10,007,Hub,,8,EA,0,0
4504,10,,Hub,,1,AU,1,70
""",
    "Dynamics": """Document Type,Document No.,Type,No.,Location Code,Quantity,Unit of Measure Code,Qty. per Unit of Measure,Quantity Received,Outstanding Quantity,Expected Receipt Date
Order,4501,Item,007,Hub,10,PCS,1,4,6,2026-01-20
Order,4501,Item,B,Hub,4,CASE,6,0,4,2026-01-20
Quote,4502,Item,007,Hub,9,PCS,1,0,9,2026-01-20
Order,4501,G/L Account,8210,,1,,1,0,1,2026-01-20
""",
    "ERPNext": """Purchase Order,Status,Item Code,Warehouse,Qty,Received Qty,Required By
4501,To Receive and Bill,007,Hub,10,4,2026-01-20
4501,To Receive,B,Hub,24,0,2026-01-20
4502,Closed,007,Hub,10,1,2026-01-20
4503,To Bill,007,Hub,10,12,2026-01-20
""",
    "Maximo": """PONUM,STATUS,ITEMNUM,STORELOC,ORDERQTY,ORDERUNIT,RECEIVEDQTY,RECEIPTSCOMPLETE
4501,INPRG,007,Hub,10,EA,4,0
4501,APPR,B,Hub,3,BOX,1,0
4502,CAN,007,Hub,10,EA,0,0
4503,INPRG,007,Hub,10,EA,9,1
4501,REVISD,007,Hub,9,EA,0,0
""",
    "Odoo, with an order's fields once": """Order Reference,Status,Order Lines/Product,Order Lines/Quantity,Order Lines/Received Qty
4501,Purchase Order,[007] Seal,10.0,4.0
,,[B] Kit,24.0,0.0
4502,Cancelled,[007] Seal,1.0,0.0
,,[B] Kit,7.0,0.0
""",
    "Odoo": """Order Reference,Product,Quantity,Received Qty,Unit of Measure,Status
4501,[007] Seal,10.0,4.0,Units,Locked
4501,[B] Kit,2.0,0.0,Dozens,Purchase Order
4502,[007] Seal,10.0,0.0,Units,Cancelled
""",
}  # fmt: skip


def read(folder, stock=PLAIN_STOCK, orders=None, **options):
    write_network(folder, {"007": {"unit": "EA"}, "B": {"unit": "EA"}})
    (folder / "units.csv").write_text("sku,unit,base_units\nB,BOX,12\n")
    for name, text in (("stock", stock), ("open_orders", orders)):
        if text is not None:
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return read_inputs(folder, as_of=TODAY, **options)


def problems(inputs):
    return inputs.issues.select("severity", "file", "row_number", "message").rows()


@pytest.mark.parametrize("text", STOCK_FILES.values(), ids=STOCK_FILES)
def test_only_usable_stock_counts(tmp_path, text):
    inputs = read(tmp_path, text)
    assert inputs.stock.sort("sku").rows() == [("007", "Hub", 5, 0, 0), ("B", "East", 4, 0, 0)]
    assert problems(inputs) == []


@pytest.mark.parametrize("text", ORDER_FILES.values(), ids=ORDER_FILES)
def test_only_what_is_still_to_come_counts(tmp_path, text):
    inputs = read(tmp_path, orders=text)
    found = inputs.open_orders.select("sku", "location", "quantity", "order_id", "from_location")
    assert found.rows() == [("007", "Hub", 6, "4501", None), ("B", "Hub", 24, "4501", None)]
    assert set(inputs.open_orders["due_on"]) <= {None, date(2026, 1, 20)}
    assert problems(inputs) == []


@pytest.mark.parametrize(
    "text",
    [
        "Item No.,Transfer-from Code,Transfer-to Code,Quantity,Quantity Shipped,Quantity Received,Outstanding Quantity\n007,Hub,East,6,4,1,2\n",
        "Material,Supplier/Supplying Plant,Plant,Qty,Status\n007,Hub Hamburg,East,3,In Transit\n007,Hub,East,2,Open\n",
    ],
)
def test_a_transfer_is_split_into_what_has_left_and_what_has_not(tmp_path, text):
    lines = read(tmp_path, orders=text).open_orders.select(
        "from_location", "quantity", "is_shipped"
    )
    assert lines.rows() == [("Hub", 3, True), ("Hub", 2, False)]


def test_a_blank_receiver_puts_a_part_in_doubt_and_a_bad_date_does_not(tmp_path):
    inputs = read(tmp_path, orders="sku,location,quantity,due_on\n007,,5,\nB,Hub,5,TBC\n")
    assert inputs.in_doubt == ("007",)
    assert inputs.open_orders.select("sku", "due_on").rows() == [("B", None)]


def test_stock_on_several_days_does_not_add_up(tmp_path):
    with pytest.raises(InputError, match="several days"):
        read(tmp_path, "Date,sku,location,on_hand\n2025-12-30,B,Hub,5\n2025-12-31,B,Hub,4\n")


def test_negative_stock_is_owed(tmp_path):
    inputs = read(tmp_path, "sku,location,on_hand,backorders\n007,Hub,-2,1\nB,East,2.5,\n")
    assert inputs.stock.sort("sku").rows() == [("007", "Hub", 0, 3, 0), ("B", "East", 2, 0, 0)]
    assert problems(inputs) == [
        ("warning", "stock.csv", 2, "The stock is below zero, and is read as units owed.")
    ]


def test_a_bad_order_names_its_row_and_an_unreadable_one_holds_its_part_back(tmp_path):
    orders = "sku,location,quantity,unit,from_location\nZ,Hub,1,,\n007,Mars,1,,\nB,Hub,2,DRUM,\n007,East,1,,Acme\n"
    inputs = read(tmp_path, orders=orders, force=True)
    errors = [row for severity, _, row, _ in problems(inputs) if severity == "error"]
    assert errors == [2, 3, 4]
    assert inputs.in_doubt == ("007", "B")
    assert inputs.open_orders.select("sku", "from_location").rows() == [("007", None)]
    assert any("read as a supplier" in message for *_, message in problems(inputs))


def test_stock_in_a_network_needs_its_locations(tmp_path):
    with pytest.raises(InputError, match=r"stock\.csv: there is no column for location"):
        read(tmp_path, "sku,on_hand\n007,1\n")


def test_one_site_needs_none_but_does_not_merge_two(tmp_path):
    (tmp_path / "parts.csv").write_text("sku,unit_cost,lead_time_days\nA,5,9\n")
    (tmp_path / "demand.csv").write_text("date,sku,quantity\n2025-01-05,A,1\n2025-12-05,A,1\n")
    (tmp_path / "stock.csv").write_text("Material,Plant,Unrestricted\nA,1000,2\nA,1000,1\n")
    assert read_inputs(tmp_path).stock.rows() == [("A", "Depot", 3, 0, 0)]
    (tmp_path / "stock.csv").write_text("Material,Plant,Unrestricted\nA,1000,2\nA,2000,1\n")
    with pytest.raises(InputError, match="there is one site"):
        read_inputs(tmp_path)


def test_a_file_called_stock_that_is_none_stops_nothing(tmp_path):
    inputs = read(tmp_path, "ticker,note\nACME,buy\n")
    assert not inputs.has_stock
    assert "there are no actions" in problems(inputs)[0][3]


@pytest.mark.parametrize("table", ["stock", "open_orders"])
def test_an_empty_or_shrunken_file_stops_the_run(tmp_path, table):
    def files(rows):
        texts = {"stock": PLAIN_STOCK, "open_orders": "sku,location,quantity\n"}
        return (texts | {table: texts[table] + "007,Hub,1\n" * rows}).values()

    before = read(tmp_path, *files(30)).row_counts
    with pytest.raises(InputError, match=f"{table} shrank"):
        check_shrinkage(read(tmp_path, *files(9)), before)
    (tmp_path / f"{table}.csv").write_text("")
    with pytest.raises(InputError, match="the file is empty"):
        read_inputs(tmp_path)


def test_the_own_names_of_usable_and_failed_units_are_known_in_capitals(tmp_path):
    (tmp_path / "parts.csv").write_text("sku,unit_cost,lead_time_days,repair_days\nA,1,9,5\n")
    (tmp_path / "demand.csv").write_text("date,sku,quantity\n2025-01-01,A,1\n")
    (tmp_path / "stock.csv").write_text("SKU,ON_HAND,UNSERVICEABLE\nA,3,2\n")
    assert read_inputs(tmp_path).stock.rows() == [("A", "Depot", 3, 0, 2)]
