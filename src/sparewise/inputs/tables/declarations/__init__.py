"""Every input table and column, declared once.

A new table takes a `Table` in `TABLES`, and a migration. Its settings, reading, checks, storage,
view, feeds and place in `check` and in the reference page follow from those, and its rows are
`inputs.rows_of(TABLE)`. `Part` and the choice of parts to replan follow from the columns.

Nothing here imports Polars until it is called, since `sparewise sql` reads these declarations.
"""

from sparewise.inputs.tables.declarations.ahead import (
    BOM,
    INSTALLED_BASE,
    PARENT_CODES,
    PLANNED_DEMAND,
)
from sparewise.inputs.tables.declarations.common import LOCATION, SKU, UNIT
from sparewise.inputs.tables.declarations.history import DEMAND, STOCKOUTS
from sparewise.inputs.tables.declarations.holdings import OPEN_ORDERS, REMAINDER_NAMES, STOCK
from sparewise.inputs.tables.declarations.network import LANES, LOCATIONS, PART_LOCATIONS
from sparewise.inputs.tables.declarations.parts import PARTS, UNITS
from sparewise.inputs.tables.declarations.planner import DECISIONS, OVERRIDES
from sparewise.inputs.tables.declarations.receipts import RECEIPTS

__all__ = [
    "BOM",
    "DECISIONS",
    "DEMAND",
    "INSTALLED_BASE",
    "LANES",
    "LOCATION",
    "LOCATIONS",
    "OPEN_ORDERS",
    "OVERRIDES",
    "PARENT_CODES",
    "PARTS",
    "PART_LOCATIONS",
    "PLANNED_DEMAND",
    "RECEIPTS",
    "REMAINDER_NAMES",
    "SKU",
    "STOCK",
    "STOCKOUTS",
    "TABLES",
    "UNIT",
    "UNITS",
]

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
        RECEIPTS,
        PLANNED_DEMAND,
        BOM,
        INSTALLED_BASE,
        OVERRIDES,
        DECISIONS,
    )
}
