"""Today's stock and open orders."""

from dataclasses import replace

from sparewise.inputs.columns import (
    LOCATION_CODES,
    Column,
    Table,
)
from sparewise.inputs.tables.declarations.common import (
    BASE_UNIT_NAMES,
    LOCATION,
    SKU,
    STOCK_UNIT_NAMES,
    UNIT,
    UNIT_NAMES,
)

STOCK = Table(
    "stock",
    "part and location, or batch or shelf of one",
    (
        SKU,
        replace(
            LOCATION,
            meaning=f"{LOCATION.meaning} With one site, it may be left out.",
            is_required=False,
        ),
        Column(
            "on_hand",
            "units",
            "Usable units on the shelf, those promised to others included. Below zero, units owed.",
            "3",
            "Unrestricted, Unrestricted Use, Unrestricted Stock, Unrestricted-Use Stock, LABST, "
            "Frei verwendbar > Quantity On Hand, On Hand Quantity, Stock on Hand, Balance Qty, "
            "CURBAL, Current Balance, Actual Qty, Physical Inventory, Remaining Quantity > "
            "Inventory, Stock, In Stock, Bestand, Lagerbestand, Balance > "
            "Quantity, Menge > Inventoried Quantity > Available Quantity, "
            "Available Physical, Available > Number of Packs",
            is_required=True,
        ),
        Column(
            "backorders",
            "units",
            "Units owed to customers.",
            "1",
            "Backorder, Backordered, Backorder Qty, Backlog, Rückstand",
        ),
        replace(
            UNIT,
            is_tentative=False,
            usual_names=f"{BASE_UNIT_NAMES} > {STOCK_UNIT_NAMES} > {UNIT_NAMES}",
        ),
        Column(
            "reserved_for_orders",
            "units",
            "Units held for orders. Those that no open transfer explains are owed to customers.",
            "1",
        ),
        Column(
            "base_units",
            "factor",
            "How many of the part's own unit one pack holds, if `on_hand` counts packs.",
            "12",
        ),
        Column(
            "expires_on",
            "date",
            "The last day on which the batch may be used.",
            "2027-06-30",
            "Expiry Date, Expiration Date, Expires, Expired On",
            is_tentative=True,
            is_dispensable=True,
        ),
        Column(
            "unserviceable",
            "units",
            "Failed units that await repair, those that customers still owe included.",
            "2",
            "Unserviceable Qty, Awaiting Repair, Carcasses, Cores",
            is_tentative=True,
        ),
    ),
    has_own_reader=True,
    follows_parts=False,
    is_stored=False,  # `stock_positions` has it
)


# The headers of what is still to come, the surest first, and of what was ordered.
REMAINDER_NAMES = (
    "Still to be delivered (qty) > Noch zu liefern (Menge) > Outstanding Quantity > Outstanding "
    "Qty. (Base) > Open Quantity > Remaining Quantity > Deliver Remainder > Pending Qty > Qty to "
    "Receive > Qty Outstanding > Por entregar (cantidad) > Cantidad pendiente > Reste à livrer > "
    "A ser fornecida (quantidade) > Quantidade pendente > Ancora da consegnare > Nog te leveren"
)
_ORDERED_NAMES = (
    "Order Quantity, Ordered Qty, Qty Ordered, ORDERQTY, product_qty, Bestellmenge, MENGE, Ordered "
    "> Quantity (Items)"
)


OPEN_ORDERS = Table(
    "open_orders",
    "line of a purchase or transfer order",
    (
        SKU,
        Column(
            "location",
            "code",
            "The receiver. Without this column, it is the depot.",
            "North",
            "To Location, Receiving Plant, Transfer-to Code, Target Warehouse, To Warehouse, "
            "Destination Location, TOSTORELOC, To > "
            + LOCATION.usual_names.replace("Source Location, FROMSTORELOC, ", "").removesuffix(
                ", From"
            ),
            refers_to=(LOCATION_CODES,),
        ),
        Column(
            "quantity",
            "units",
            "Units still to come. If `received` is given, the units ordered.",
            "10",
            f"{REMAINDER_NAMES} > {_ORDERED_NAMES}",
            is_required=True,
        ),
        Column(
            "due_on",
            "date",
            "When it should arrive. Blank, it takes the usual time from `ordered_on` or today.",
            "2026-01-31",
            "Due Date, Promised Receipt Date, Confirmed Delivery Date, VENDELIVERYDATE, Expected "
            "Receipt Date, Expected Delivery Date, Expected Arrival, Delivery Date, Item Delivery "
            "Date, Deliv. Date, EINDT, Liefertermin, Lieferdatum, Scheduled Date, schedule_date, "
            "date_planned, Required By, Reqd By Date, Required Date, "
            "REQDELIVERYDATE, Planned Receipt Date, Receipt Date, ETA, Due, Date Scheduled, "
            "Required By (Items)",
            is_tentative=True,
            is_dispensable=True,
        ),
        Column(
            "order_id",
            "code",
            "Shown with an action on this order.",
            "4500001234",
            "Purchasing Document, Purch. Doc., EBELN, Einkaufsbeleg, PONUM > Purchase Order, PO "
            "Number, PO > Document No., Order Reference > Order Number, Order",
        ),
        Column(
            "from_location",
            "text",
            "The depot or centre that sends it. Blank for a supplier.",
            "Central",
            "Supplying Plant, RESWK, Lieferwerk, Transfer-from Code, From Warehouse, "
            "Source Warehouse, "
            "FROMSTORELOC > Source Location, From > Supplier/Supplying Plant, "
            "Vendor/supplying plant",
        ),
        Column(
            "is_shipped",
            "flag",
            "Whether it has left the sender. If not, it is still in its `on_hand`, or owed by it.",
            "true",
            "Shipped, In Transit",
            default=False,
            is_tentative=True,
        ),
        replace(
            UNIT,
            is_tentative=False,
            usual_names="Order Unit, OUn, BSTME, Bestellmengeneinheit, Purchase Unit > "
            f"Unit of Measure Code > {UNIT_NAMES} > {BASE_UNIT_NAMES}, {STOCK_UNIT_NAMES}",
        ),
        Column(
            "received",
            "units",
            "Units that have come. They are taken off an ordered `quantity`.",
            "4",
            "Received Qty, Qty Received, RECEIVEDQTY > Delivered Quantity, Qty Delivered, WEMNG, "
            "Gelieferte Menge > Received Qty (Items)",
        ),
        Column(
            "shipped_quantity",
            "units",
            "Units that have left the sender so far, in place of `is_shipped`.",
            "6",
            "Quantity Shipped, Issued Quantity, WAMNG > Qty. in Transit",
        ),
        Column(
            "base_units",
            "factor",
            "How many of the part's own unit one `unit` holds, if `units` does not say.",
            "12",
            "Qty. per Unit of Measure, UOM Conversion Factor, Conversion Factor, CONVERSION > "
            "UOM Conversion Factor (Items)",
        ),
        Column(
            "line_of_order",
            "text",
            "The line's number in its order. A line that is repeated counts once.",
            "10",
            "Line No., Order Line, PO Line, PO Line No., POLINENUM, EBELP, ID (Items), Line, "
            "Position, Pos., Posición, Poste, Item",
            is_tentative=True,
        ),
        Column(
            "is_firm",
            "flag",
            "Whether it can no longer be cancelled.",
            "true",
            "Firm, Firm Order, Non-cancellable, Non-cancelable, NCNR",
            default=False,
        ),
        Column(
            "ordered_on",
            "date",
            "When it was placed. Without `due_on`, it is due the usual time after that.",
            "2025-12-01",
            "Order Date, Date Ordered, PO Date, ORDERDATE, date_order, Document Date, BEDAT, "
            "Bestelldatum, Belegdatum",
            is_tentative=True,
            is_dispensable=True,
        ),
        Column(
            "is_repair",
            "flag",
            "Whether it is a repair, and no purchase.",
            "false",
            "Repair, Repair Order, Reparatur",
            default=False,
            is_tentative=True,
        ),
    ),
    has_own_reader=True,
    follows_parts=False,
)
