"""What is known ahead: planned demand, what kits and machines hold, and the machines in use."""

from dataclasses import replace

from sparewise.inputs.columns import PART_CODES, Column, Table
from sparewise.inputs.tables.declarations.common import LOCATION, SKU

PARENT_CODES = "bom.parent"

_SITE = replace(
    LOCATION, meaning=f"{LOCATION.meaning} With one location, it may be blank.", is_required=False
)

PLANNED_DEMAND = Table(
    "planned_demand",
    "line of demand that is known ahead",
    (
        SKU,
        _SITE,
        Column(
            "needed_on",
            "date",
            "The day on which the units are needed.",
            "2026-03-16",
            "Required Date, Requirement Date, Requirements Date, Need Date, Needed By, Need By, "
            "Required By, REQUIREDDATE, BDTER, Bedarfstermin > Planned Date, Scheduled Date, "
            "Due Date, Start Date > Date",
            is_required=True,
        ),
        Column(
            "quantity",
            "factor",
            "Units needed, in the part's own unit.",
            "4",
            "Required Qty, Qty Required, Requirement Quantity, Planned Qty, BDMNG, Bedarfsmenge, "
            "RESERVEDQTY > Qty, MENGE",
            is_required=True,
        ),
        Column(
            "reference",
            "text",
            "The overhaul or the work order. The reasons quote it.",
            "WO-4711",
            "Work Order, WONUM, Job, Project, AUFNR, Auftrag, Order",
            is_tentative=True,
        ),
    ),
    has_own_reader=True,
    may_shrink=True,
)

BOM = Table(
    "bom",
    "component of a kit or a machine",
    (
        Column(
            "parent",
            "code",
            "The kit, assembly or machine. Only a kit must be in `parts`.",
            "KIT-1",
            "Kit, Kit SKU, Parent Item, Parent Part, Parent SKU, Assembly, Machine, Model, "
            "Equipment, Baugruppe, Parent Item No.",
            is_required=True,
        ),
        Column(
            "sku",
            "code",
            "The part that it holds, or another parent.",
            SKU.example,
            f"Component, Component SKU, Child, Child Item, IDNRK, Komponente > {SKU.usual_names}",
            is_required=True,
        ),
        Column(
            "quantity",
            "factor",
            "How many of them one parent holds.",
            "2",
            "Qty per, Quantity per, Component Quantity, Component Qty, Qty per Assembly > "
            "Qty, MENGE",
            is_required=True,
        ),
    ),
    has_ambiguous_name=True,
    has_own_reader=True,
)

INSTALLED_BASE = Table(
    "installed_base",
    "part or machine, location and date from which its number holds",
    (
        replace(
            SKU,
            meaning="A part, or a parent in `bom`.",
            usual_names=f"Machine, Model, Equipment Type, Parent > {SKU.usual_names}",
            refers_to=(PART_CODES, PARENT_CODES),
        ),
        _SITE,
        Column(
            "from_date",
            "date",
            "The number holds from this day until the next row's. Blank, it has always held.",
            "2026-01-01",
            "Valid From, Effective Date, Start Date, As Of > Date",
        ),
        Column(
            "quantity",
            "factor",
            "How many are in use there in all, and not how many were added.",
            "40",
            "Installed Base, Installed, Installed Units, Fleet Size, Population > Qty, Units",
            is_required=True,
        ),
    ),
    key=("sku", "location", "from_date"),
    has_own_reader=True,
)
