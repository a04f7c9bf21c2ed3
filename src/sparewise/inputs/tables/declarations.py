"""Every input table and column, declared once.

A new table takes a `Table` in `TABLES`, and a migration. Its settings, reading, checks, storage,
view, feeds and place in `check` and in the reference page follow from those, and its rows are
`inputs.rows_of(TABLE)`. `Part` and the choice of parts to replan follow from the columns.

Nothing here imports Polars until it is called, since `sparewise sql` reads these declarations.
"""

from dataclasses import replace

from sparewise.inputs.columns import (
    LOCATION_CODES,
    PART_CODES,
    CheckedRows,
    Column,
    FromSetting,
    Rule,
    Table,
)

SKU = Column(
    "sku",
    "code",
    "The part's code.",
    "P-100",
    "Material, Part Number, Item Number, ITEMNUM, Internal Reference, Material Number, MATNR, "
    "Item Code, Part Code, Product Code, Material Code, Stock Code, Article Number, Item Ref No, "
    "SKU Number, "
    "Item ID, Part ID, Product Number, default_code, Materialnummer, Artikelnummer, Teilenummer, "
    "P/N, NSN > Part, Article, Artikel, Product, Product ID, Spare Part > Item > No., Code",
    is_required=True,
    refers_to=(PART_CODES,),
)


LOCATION = Column(
    "location",
    "code",
    "The depot's or the centre's code.",
    "North",
    "Plant, Warehouse, Storeroom, STORELOC, WERKS, Plnt, Werk, Location Code, Location ID, "
    "Warehouse Code, Plant Code, Whse, Service Centre, Service Center, Branch, Store > "
    "Site, SITEID, Centre, Center, Source Location, FROMSTORELOC, Lager, Standort > "
    "Storage Location, SLoc, LGORT, Lagerort, From",
    is_required=True,
    refers_to=(LOCATION_CODES,),
)


_BASE_UNIT_NAMES = "Base Unit of Measure, Base Unit, Base UoM, BUn, MEINS, BME"
_STOCK_UNIT_NAMES = "Stock UoM, Stock Unit"
_UNIT_NAMES = "Unit of Measure, UoM, Issue Unit, Mengeneinheit, Einheit"
UNIT = Column(
    "unit",
    "unit",
    "What the quantity counts. Blank, it is the part's own unit.",
    "EA",
    f"{_BASE_UNIT_NAMES}, {_STOCK_UNIT_NAMES}, {_UNIT_NAMES}",
    is_tentative=True,
)


_TRANSIT_NAMES = "Transit Time, Transit, Transport Time, Shipping Time, Transportzeit"


PARTS = Table(
    "parts",
    "part",
    (
        SKU,
        Column(
            "unit_cost",
            "money",
            "What one unit costs.",
            "12.50",
            "Cost, Cost Price, Cost per Unit > Standard Cost, Standard Price, Std Cost, STPRS, "
            "Standardpreis, Moving Average Price, Moving Price, VERPR, Average Cost, AVGCOST, "
            "Gleitender Preis > Purchase Price, Last Cost > Unit Price, Price, Preis",
            is_required=True,
        ),
        Column(
            "lead_time_days",
            "days",
            "From the supplier or repair shop to the depot.",
            "42",
            "Lead Time, Planned Delivery Time, Planned Deliv. Time, Pl. Deliv. Time, PLIFZ, PDT, "
            "Planlieferzeit, DELIVERYTIME, Delivery Lead Time, Supplier Lead Time, Vendor Lead "
            "Time, Purchase Lead Time, Lieferzeit, Wiederbeschaffungszeit > LT",
            is_required=True,
            replan_cause="lead time",
            label="Lead time in days",
        ),
        Column(
            "description",
            "text",
            "Shown in reports.",
            "Seal kit",
            "Material Description, Item Description, Part Description, MAKTX, Materialkurztext, "
            "Bezeichnung, Part Name, Item Name, Product Name, Short Text > Name",
        ),
        Column(
            "criticality",
            "text",
            "Chooses a `[criticality.NAME]` table of the settings.",
            "vital",
            "Criticality Class, Criticality Code",
        ),
        Column(
            "holding_cost_per_year",
            "money",
            "Of one unit.",
            "3.10",
            "Holding Cost",
            default=FromSetting("holding_rate", is_share_of_unit_cost=True),
            replan_cause="costs",
            label="Holding cost of a unit",
        ),
        Column(
            "pipeline_cost_per_year",
            "money",
            "Of one unit in the pipeline.",
            "1.90",
            "Pipeline Cost",
            default=FromSetting("pipeline_rate", is_share_of_unit_cost=True),
            replan_cause="costs",
            label="Pipeline cost of a unit",
        ),
        Column(
            "direct_service_target",
            "share",
            "The share of demand served at once.",
            "0.95",
            "Direct Service, Direct Target, Fill Rate Target, Target Fill Rate",
            default=FromSetting("direct_service_target"),
            replan_cause="targets",
            label="Direct target",
        ),
        Column(
            "window_service_target",
            "share",
            "The share served within the window.",
            "0.98",
            "Window Service, Window Target",
            default=FromSetting("window_service_target"),
            replan_cause="targets",
            label="Window target",
        ),
        Column(
            "window_days",
            "days",
            "How long a customer can wait.",
            "7",
            "Window, Service Window",
            default=FromSetting("window_days"),
            replan_cause="targets",
            label="Window in days",
        ),
        Column(
            "weight_kg",
            "weight",
            "Of one unit, for a lane's `cost_per_kg`.",
            "2.5",
            "Weight, Unit Weight, Gewicht > Gross Weight, BRGEW, Bruttogewicht > Net Weight, NTGEW",
            replan_cause="costs",
            label="Weight in kg",
        ),
        Column(
            "introduced_on",
            "date",
            "The first day on which the part could be ordered.",
            "2025-12-31",
            "Introduced, Introduction Date, Launch Date",
        ),
        Column(
            "replaced_by",
            "code",
            "The part that supersedes this one, and inherits its history once it is introduced.",
            "P-200",
            "Superseded By, Successor, Follow-Up Material, NFMAT, Nachfolgematerial",
        ),
        Column(
            "price_unit",
            "level",
            "The number of units that `unit_cost` is for, as in SAP.",
            "100",
            "PEINH, Preiseinheit, Per",
            default=1,
        ),
        replace(UNIT, meaning="The unit in which the part is kept and planned."),
        Column(
            "cost_unit",
            "unit",
            "The unit that `unit_cost` is for, if not the part's own. A purchase unit counts only "
            "with a purchase price.",
            "BOX",
            "Price UoM, Cost UoM, Purchase Unit, Purchase UoM, Purchase Unit of Measure, "
            "Order Unit",
            is_tentative=True,
        ),
        Column(
            "discontinued_on",
            "date",
            "From this day on, the part has no demand and gets no stock.",
            "2025-12-31",
            "Discontinued, Discontinued Date, Obsolete Date",
            is_tentative=True,
        ),
        Column(
            "is_stocked",
            "flag",
            "False for labour, services and the like, whose demand is left out.",
            "true",
            "Is Stock Item, Maintain Stock, Stock Item, Stocked, Is Storable, Track Inventory",
            default=True,
            is_tentative=True,
        ),
        Column(
            "min_order_quantity",
            "lot",
            "The least that the depot can buy, in the part's own unit. Blank or 0, there is none.",
            "10",
            "Minimum Order Quantity, MOQ, Min Order Qty, Minimum Order Qty, "
            "Minimum Lot Size, Min. Lot Size, BSTMI, Mindestlosgröße, Mindestbestellmenge",
            replan_cause="order terms",
            label="Minimum order",
            is_tentative=True,
        ),
        Column(
            "order_multiple",
            "lot",
            "The pack: the depot buys whole multiples of it. Blank or 0, there is none.",
            "5",
            "Rounding Value, BSTRF, Rundungswert, Multiple Quantity, qty_multiple, Pack Size, "
            "Pack Quantity, Pack Qty",
            replan_cause="order terms",
            label="Order multiple",
            is_tentative=True,
        ),
        Column(
            "order_cost",
            "money",
            "Of placing one order with the supplier.",
            "40",
            "Ordering Cost, Cost per Order, Bestellkosten",
            default=FromSetting("order_cost"),
            replan_cause="order terms",
            label="Cost of an order",
        ),
    ),
    presence="required",
    key=("sku",),
    has_own_reader=True,
)


LOCATIONS = Table(
    "locations",
    "location",
    (
        Column(
            "location",
            "code",
            LOCATION.meaning,
            LOCATION.example,
            LOCATION.usual_names + " > Code > Name",
            is_required=True,
        ),
        Column(
            "role",
            "role",
            "`depot` once, otherwise `centre` or `center`.",
            "centre",
            "Location Type > Type, Kind",
            is_required=True,
        ),
        Column(
            "transit_days",
            "days",
            "From the depot. The depot's own may be blank.",
            "3",
            _TRANSIT_NAMES + " > Lead Time, Days",
            is_required=True,
        ),
        Column(
            "opened_on",
            "date",
            "The first day on which it could have demand.",
            "2025-12-31",
            "Opened, Opening Date",
            is_tentative=True,
        ),
        Column(
            "closed_on",
            "date",
            "From this day on, it has no demand and gets no stock.",
            "2025-12-31",
            "Closed, Closing Date",
            is_tentative=True,
        ),
        Column(
            "replaced_by", "code", "The location that takes over a closed one's demand.", "South"
        ),
    ),
    presence="usual",
    key=("location",),
    has_own_reader=True,
)


def _keep_each_direction_once(lanes: CheckedRows) -> None:
    """A row that names a direction replaces the way back of a two-way row, as in a full matrix."""
    import polars as pl

    start = pl.col("from_location")
    end = pl.col("to_location")
    directions = lanes.good.select(pl.struct(start=start, end=end)).to_series()
    has_way_back = pl.struct(start=end, end=start).is_in(directions.implode())
    pair = [pl.min_horizontal(start, end).alias("a"), pl.max_horizontal(start, end).alias("b")]
    differs = pl.struct("days", "cost", "cost_per_kg").n_unique().over(pair) > 1
    message = "Another row has other values for the way back. Each direction uses its own row."
    lanes.warn(differs & ~pl.col("one_way"), "one_way", message)
    lanes.rows = lanes.rows.with_columns(pl.col("one_way") | has_way_back)


LANES = Table(
    "lanes",
    "lane between two centres",
    (
        Column(
            "from_location",
            "code",
            "The centre at one end.",
            "North",
            "From, Origin, Source, Source Location, From Plant, From Warehouse, Supplying Plant",
            is_required=True,
            refers_to=(LOCATION_CODES,),
        ),
        Column(
            "to_location",
            "code",
            "The centre at the other end.",
            "South",
            "To, Destination, Destination Location, To Plant, To Warehouse, Receiving Plant",
            is_required=True,
            refers_to=(LOCATION_CODES,),
        ),
        Column(
            "days",
            "days",
            "The time on the way, in days.",
            "2",
            _TRANSIT_NAMES + " > Lead Time, Time, Duration",
            is_required=True,
        ),
        Column(
            "cost",
            "money",
            "The cost of moving one unit.",
            "25",
            "Cost per Unit, Unit Cost, Transport Cost, Shipping Cost, Freight",
            is_required=True,
        ),
        Column(
            "cost_per_kg", "money", "The added cost for each kg of the unit.", "1.5", default=0.0
        ),
        Column(
            "one_way",
            "flag",
            "When true, stock moves only from `from_location` to `to_location`.",
            "true",
            default=False,
        ),
    ),
    presence="usual",
    rules=(
        Rule(
            "to_location",
            lambda col, _: col("from_location") == col("to_location"),
            "A lane must join two different centres.",
        ),
        Rule(
            "from_location",
            lambda col, context: (
                (col("from_location") == context.depot) | (col("to_location") == context.depot)
            ),
            'Lanes join centres. Give the time from the depot "{depot}" as transit_days in '
            "locations.",
        ),
    ),
    key=("from_location", "to_location"),
    final_check=_keep_each_direction_once,
)


DEMAND = Table(
    "demand",
    "order line",
    (
        Column(
            "date",
            "date",
            "The day of the demand, or its week or month.",
            "2025-12-31",
            "Demand Date > Posting Date, Pstng Date, BUDAT, Buchungsdatum, Buch.dat., Order Date, "
            "ACTUALDATE, Issue Date, Movement Date, Datum > Transaction Date, TRANSDATE, "
            "Effective Date, Date Done, Timestamp > Document Date, Doc. Date, Belegdatum, "
            "Ship Date, Delivery Date, Invoice Date > Day > Week > Month, Period, Year Month",
            is_required=True,
        ),
        SKU,
        LOCATION,
        Column(
            "quantity",
            "units",
            "Units asked for. A return is negative.",
            "2",
            "Qty, MENGE, Demand, Demand Qty, Order Qty, Qty Ordered, Ordered Qty > Issued Qty, "
            "Qty Issued, Issue Qty, Qty Done, Done, Consumption, Usage, Qty Shipped, Shipped Qty, "
            "Qty Used, Used Qty, Anzahl > Qty in Unit of Entry, Qty in Un. of Entry, "
            "Quantity in UnE, ERFMG, Units",
            is_required=True,
        ),
        Column(
            "line_id",
            "code",
            "Names the line in every extract that holds it, so that it counts once.",
            "4900012345-1",
            "Transaction ID, MATUSETRANSID, Order Line ID, Entry No.",
        ),
        # Beside a stock unit, a line's own unit is the one that its quantity is in.
        replace(UNIT, usual_names=f"{_BASE_UNIT_NAMES}, {_UNIT_NAMES}, {_STOCK_UNIT_NAMES}"),
    ),
    is_history=True,
    presence="usual",
    has_many_files=True,
    has_own_reader=True,
    known_from="date",
)


PART_LOCATIONS = Table(
    "part_locations",
    "part and location",
    (
        SKU,
        LOCATION,
        Column(
            "demand_per_year",
            "rate",
            "Replaces the estimate. It is taken as known, and as single units.",
            "12",
            "Annual Demand, Yearly Demand, Annual Usage, Demand Rate",
        ),
        Column(
            "transit_days",
            "days",
            "From the depot, for this part only.",
            "5",
            _TRANSIT_NAMES,
            replan_cause="lead time",
        ),
        Column(
            "min_stock",
            "level",
            "The lowest base stock allowed, as for an insurance spare. A lot comes on top of it.",
            "1",
            "Minimum Stock",
            default=0,
            replan_cause="stock limits",
        ),
        Column(
            "max_stock",
            "level",
            "The highest allowed. Equal to `min_stock`, it pins the level.",
            "10",
            "Maximum Stock",
            replan_cause="stock limits",
        ),
        Column(
            "current_base_stock",
            "level",
            "Today's level, to compare the plan with.",
            "4",
            "Base Stock, Current Level, Order-Up-To Level",
        ),
        Column(
            "current_min",
            "level",
            "Or the ERP's rule today: at or below this, it orders up to `current_max`.",
            "2",
        ),
        Column(
            "current_max",
            "level",
            "Its maximum. Neither limits the plan.",
            "5",
        ),
        Column(
            "current_reorder_point",
            "reorder point",
            "Or today's reorder point: at or below it, `current_order_quantity` is ordered.",
            "2",
            "Reorder Point, Reorder Level, ROP",
            is_tentative=True,
        ),
        Column(
            "current_order_quantity",
            "level",
            "Today's lot. Blank, the order fills up to `current_max`, or is the smallest allowed.",
            "10",
            "Reorder Quantity, Reorder Qty, Order Quantity, Fixed Lot Size, BSTFE, ORDERQTY",
            is_tentative=True,
        ),
    ),
    presence="usual",
    key=("sku", "location"),
    has_own_reader=True,
    bad_row_skips_part=True,
)


UNITS = Table(
    "units",
    "other unit of a part, or of all parts",
    (
        replace(
            SKU, meaning="The part's code. Blank, the row is for all parts.", is_required=False
        ),
        replace(
            UNIT,
            meaning="A unit that demand or a price is given in.",
            example="BOX",
            usual_names="Alternative Unit, AUn, MEINH > Unit of Measure, UoM",
            is_required=True,
            is_tentative=False,
        ),
        Column(
            "base_units",
            "factor",
            "How many of the part's own unit one of these holds.",
            "12",
            "Conversion Factor, Qty per Unit of Measure > Factor",
            is_required=True,
        ),
    ),
    has_ambiguous_name=True,  # it may list machines
    rules=(
        Rule(
            "base_units",
            lambda col, _: col("base_units") == 0,
            "It is 0. Give a number above 0, such as 12.",
        ),
    ),
    key=("sku", "unit"),
    follows_parts=False,
)


STOCKOUTS = Table(
    "stockouts",
    "period in which a part's demand at a location was not recorded",
    (
        SKU,
        LOCATION,
        Column("from_date", "date", "Its first day.", "2025-03-01", "Start Date, Start", True),
        Column(
            "to_date",
            "date",
            "Its last day. Blank, it still lasts.",
            "2025-03-31",
            "End Date, End, To",
        ),
    ),
    has_ambiguous_name=True,  # it may be a report
    rules=(
        Rule(
            "to_date",
            lambda col, _: col("to_date") < col("from_date"),
            "It ends before it starts. Correct one of the dates.",
        ),
    ),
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
            "Available Physical, Available",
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
            usual_names=f"{_BASE_UNIT_NAMES} > {_STOCK_UNIT_NAMES} > {_UNIT_NAMES}",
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
    "Order Quantity, Ordered Qty, Qty Ordered, ORDERQTY, product_qty, Bestellmenge, MENGE, Ordered"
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
            "When it should arrive. Blank, it takes the usual time from today.",
            "2026-01-31",
            "Due Date, Promised Receipt Date, Confirmed Delivery Date, VENDELIVERYDATE, Expected "
            "Receipt Date, Expected Delivery Date, Expected Arrival, Delivery Date, Item Delivery "
            "Date, Deliv. Date, EINDT, Liefertermin, Lieferdatum, Scheduled Date, schedule_date, "
            "date_planned, Required By, Reqd By Date, Required Date, "
            "REQDELIVERYDATE, Planned Receipt Date, Receipt Date, ETA, Due",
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
            f"Unit of Measure Code > {_UNIT_NAMES} > {_BASE_UNIT_NAMES}, {_STOCK_UNIT_NAMES}",
        ),
        Column(
            "received",
            "units",
            "Units that have come. They are taken off an ordered `quantity`.",
            "4",
            "Received Qty, Qty Received, RECEIVEDQTY > Delivered Quantity, Qty Delivered, WEMNG, "
            "Gelieferte Menge",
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
            "Qty. per Unit of Measure, UOM Conversion Factor, Conversion Factor, CONVERSION",
        ),
    ),
    has_own_reader=True,
    follows_parts=False,
)


# A table comes after those that it refers to.
TABLES = {
    table.name: table
    for table in (
        PARTS,
        LOCATIONS,
        LANES,
        DEMAND,
        PART_LOCATIONS,
        UNITS,
        STOCKOUTS,
        STOCK,
        OPEN_ORDERS,
    )
}
