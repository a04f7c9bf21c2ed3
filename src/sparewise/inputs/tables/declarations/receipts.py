"""The history of purchase and repair orders, from which lead times are learnt."""

from dataclasses import replace

from sparewise.inputs.columns import Column, Table
from sparewise.inputs.tables.declarations.common import SKU, SUPPLIER
from sparewise.inputs.tables.declarations.holdings import OPEN_ORDERS

RECEIPTS = Table(
    "receipts",
    "delivery on a purchase or repair order",
    (
        SKU,
        Column(
            "ordered_on",
            "date",
            "When the order was placed.",
            "2025-10-01",
            "Order Date, Date Ordered, PO Date, Purchase Order Date, ORDERDATE, date_order, "
            "Bestelldatum, BEDAT, PO Sent to Vendor Date, Date Sent, Sent On, Ordered > "
            "Confirmation Date, Document Date, Belegdatum, Transaction Date > Created On",
            is_required=True,
        ),
        Column(
            "received_on",
            "date",
            "When the units came. Blank, they are still to come.",
            "2025-11-12",
            "Receipt Date, Received Date, Date Received, Goods Receipt Date, GR Date, "
            "Actual Delivery Date, Actual Receipt Date, Wareneingangsdatum, WE-Datum, Received > "
            "Posting Date, BUDAT, Buchungsdatum, ACTUALDATE, Effective Date, Date Done, "
            "Arrival Date, Delivered On, Delivered Date, Date Returned > Delivery Date, "
            "Lieferdatum",
            is_required=True,
        ),
        replace(SUPPLIER, meaning="Who delivered. Blank, it is the part's own supplier."),
        replace(OPEN_ORDERS["order_id"], meaning="Deliveries with one number are one order."),
        Column(
            "quantity",
            "units",
            "Units delivered. It weighs the deliveries of one order.",
            "10",
            "Received Qty, Qty Received, Delivered Quantity, GR Quantity, WEMNG, Qty, MENGE",
            is_tentative=True,
            is_dispensable=True,
        ),
        OPEN_ORDERS["is_repair"],
    ),
    has_ambiguous_name=True,  # it may be a ledger, with no order dates
    has_many_files=True,
    has_own_reader=True,
    follows_parts=False,
    known_from="ordered_on",
    known_later=("received_on",),
)
