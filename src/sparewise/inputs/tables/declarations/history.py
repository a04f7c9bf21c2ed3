"""The demand history, and the times at which a part was out of stock."""

from dataclasses import replace

from sparewise.inputs.columns import (
    Column,
    Rule,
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
        Column(
            "is_planned",
            "flag",
            "True for a line that was known ahead. It does not count towards the rates.",
            "false",
            "Planned",
            is_tentative=True,
        ),
        Column(
            "filled_at_once",
            "units",
            "The units that the customer got from the shelf. Blank, it is not known.",
            "2",
            "Filled From Stock, Filled Immediately, Qty Filled At Once",
            is_dispensable=True,
        ),
        # Beside a stock unit, a line's own unit is the one that its quantity is in.
        replace(UNIT, usual_names=f"{BASE_UNIT_NAMES}, {UNIT_NAMES}, {STOCK_UNIT_NAMES}"),
    ),
    is_history=True,
    presence="usual",
    has_many_files=True,
    has_own_reader=True,
    known_from="date",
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
