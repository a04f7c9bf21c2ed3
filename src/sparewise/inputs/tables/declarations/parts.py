"""The part master, and the sizes of its units."""

from dataclasses import replace

from sparewise.inputs.columns import (
    Column,
    FromSetting,
    Rule,
    Table,
)
from sparewise.inputs.tables.declarations.common import (
    SKU,
    SUPPLIER,
    UNIT,
)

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
            "From the supplier to the depot.",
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
            "The first day on which customers can order the part.",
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
            "Price UoM, Cost UoM",
            is_tentative=True,
        ),
        Column(
            "buying_unit",
            "unit",
            "The unit of the supplier's minimum, multiple and maximum, if not the part's own.",
            "BOX",
            "Purchase Unit, Purchase UoM, Purchase Unit of Measure, Order Unit, Purchasing Unit, "
            "Purchasing UoM, Order UoM, Buy UoM, Supplier UoM, Supplier Unit, Vendor UoM, "
            "PO UoM, Purch. Unit of Measure, Default Purchase Unit of Measure, uom_po_id, BSTME, "
            "Bestellmengeneinheit, Bestelleinheit, Einkaufseinheit, Unidad de compra, "
            "Unidad de medida de compra, UdM de compra, Unité d'achat, UdM d'achat, "
            "Unidade de compra, Unità di acquisto, Unità d'acquisto, Inkoopeenheid, Besteleenheid",
            is_tentative=True,
        ),
        Column(
            "discontinued_on",
            "date",
            "From this day on, the part has no demand and gets no stock.",
            "2025-12-31",
            "Discontinued, Discontinued Date, Obsolete Date, End of Life",
            is_tentative=True,
        ),
        Column(
            "last_order_on",
            "date",
            "The last day on which the part can be bought. Demand lasts until `discontinued_on`.",
            "2025-12-31",
            "Last Time Buy Date, Last Time Buy, LTB Date, Final Order Date",
            is_tentative=True,
        ),
        Column(
            "is_stocked",
            "flag",
            "False for a kit in `bom`, and for labour and the like, whose demand is left out.",
            "true",
            "Is Stock Item, Maintain Stock, Stock Item, Stocked, Is Storable, Track Inventory",
            default=True,
            is_tentative=True,
        ),
        Column(
            "is_blocked",
            "flag",
            "True if the part must not be bought. Its stock is still planned and moved.",
            "false",
            "Blocked, Locked, Disabled",
            default=False,
            is_tentative=True,
        ),
        Column(
            "min_order_quantity",
            "lot",
            "The least that the depot can buy. Blank or 0, there is none.",
            "10",
            "Minimum Order Quantity, MOQ, Min Order Qty, Minimum Order Qty, "
            "Minimum Lot Size, Min. Lot Size, BSTMI, Mindestlosgröße, Mindestbestellmenge, "
            "Minimum Order, Cantidad mínima de pedido, Pedido mínimo, Quantité minimale de "
            "commande, Quantidade mínima de pedido, Quantità minima ordine, Minimale "
            "bestelhoeveelheid",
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
            "max_order_quantity",
            "lot",
            "The most on one purchase order. Blank or 0, there is no limit.",
            "500",
            "Maximum Order Quantity, Max Order Qty, Maximum Order, Max Order, Max Purchase Qty, "
            "Maximum Purchase Quantity, Max Qty per Order, Maximum Lot Size, Max. Lot Size, BSTMA, "
            "Maximale Losgröße, Höchstbestellmenge, Maximale Bestellmenge, Max. Bestellmenge, "
            "Maximalbestellmenge, Cantidad máxima de pedido, Cantidad máxima pedido, Pedido "
            "máximo, Quantité maximale de commande, Quantité maximum commande, Qté max commande, "
            "Quantidade máxima de pedido, Quantità massima ordine, Quantità massima d'ordine, "
            "Maximale bestelhoeveelheid, Maximum bestelaantal",
            replan_cause="order terms",
            label="Maximum order",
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
        Column(
            "repair_days",
            "days",
            "From a failure until the unit is usable at the depot. It makes the part repairable.",
            "30",
            "Repair Time, Repair Lead Time, Repair Turnaround Time, Repair Turnaround, Repair TAT, "
            "Repair Cycle Time, Reparaturzeit, Reparaturdauer > Turnaround Time, TAT",
            replan_cause="lead time",
            label="Repair time in days",
        ),
        Column(
            "scrap_rate",
            "share",
            "The share of a repairable part's failed units that never come back usable.",
            "0.15",
            "Scrap, Condemnation Rate, BER Rate, Washout Rate, Ausschussquote",
            default=0.0,
            replan_cause="lead time",
            label="Scrap rate",
            may_be_whole=True,
        ),
        Column(
            "repair_cost",
            "money",
            "Of repairing one unit.",
            "450",
            "Repair Price, Cost of Repair, Reparaturkosten",
        ),
        SUPPLIER,
        Column(
            "planner",
            "text",
            "Who plans it. The list can be filtered by this.",
            "Team A",
            "MRP Controller, DISPO, Disponent, Planner Code, Buyer, Purchaser",
            is_tentative=True,
        ),
        Column(
            "product_line",
            "text",
            "Its family. The list can be filtered by this.",
            "Pumps",
            "Product Family, Product Group",
            is_tentative=True,
        ),
    ),
    presence="required",
    key=("sku",),
    has_own_reader=True,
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
