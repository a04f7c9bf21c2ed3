"""The sheets of plan.xlsx and their columns."""

from typing import NamedTuple

Style = dict[str, str | bool]

# The quote prefix keeps text such as `=1+1` from becoming a formula when its cell is edited.
_TEXT: Style = {"quote_prefix": True}
_CODE: Style = {"num_format": "@"}
_WHOLE: Style = {"num_format": "#,##0"}
_DECIMAL: Style = {"num_format": "#,##0.00"}
_SIGNED: Style = {"num_format": "+#,##0;-#,##0;0"}
_DATE: Style = {"num_format": "yyyy-mm-dd", "align": "left"}
_SHARE: Style = {"num_format": "0.0%"}


class WorksheetColumn(NamedTuple):
    """`source` names the column of the query, and `title` is its heading."""

    source: str
    title: str
    style: Style
    width: int = 13
    choices: tuple[str, ...] = ()


class Worksheet(NamedTuple):
    """`query` is a file in sql/report/, and `feed` holds the same rows without Excel's limit.

    A sheet with `most` passes that limit to its query.
    """

    name: str
    query: str
    feed: str
    when_empty: str
    columns: tuple[WorksheetColumn, ...]
    most: int | None = None


_PART = WorksheetColumn("sku", "Part", _CODE, 20)
_DESCRIPTION = WorksheetColumn("description", "Description", _TEXT, 34)
_LOCATION = WorksheetColumn("location", "Location", _CODE, 16)
_LEVEL = (
    _PART,
    _DESCRIPTION,
    _LOCATION,
    WorksheetColumn("base_stock", "Base stock", _WHOLE),
    WorksheetColumn("previous_base_stock", "Previous run", _WHOLE),
)
_IN_USE = WorksheetColumn("current_base_stock", "Level in use", _WHOLE)
_VALUE_AND_SERVICE = (
    WorksheetColumn("stock_value", "Value of the levels", _WHOLE),
    WorksheetColumn("demand_per_year", "Demand a year", _DECIMAL),
    WorksheetColumn("direct_service", "Direct service", _SHARE),
    WorksheetColumn("window_service", "Window service", _SHARE),
)
_VALUE_AND_COST_IN_USE = (
    WorksheetColumn("current_stock_value", "Value of the levels in use", _WHOLE),
    WorksheetColumn("current_total_cost", "Cost a year in use", _DECIMAL),
)
_LOTS = (
    WorksheetColumn("reorder_point", "Reorder point", _WHOLE),
    WorksheetColumn("order_quantity", "Order quantity", _WHOLE),
)
_SAFETY_STOCK = WorksheetColumn("safety_stock", "Safety stock", _DECIMAL)
_POINT_IN_USE = WorksheetColumn("current_reorder_point", "Reorder point in use", _WHOLE)
_CRITICALITY = WorksheetColumn("criticality", "Criticality", _TEXT)
_PRICE_AND_LEAD_TIME = (
    WorksheetColumn("unit_cost", "Unit cost", _DECIMAL),
    WorksheetColumn("lead_time_days", "Lead time, days", _WHOLE),
)
_HOLDING = (
    WorksheetColumn("on_hand", "On hand today", _WHOLE),
    WorksheetColumn("on_order", "On order", _WHOLE),
    WorksheetColumn("base_stock", "Base stock", _WHOLE),
)
_TOP = 5000
# These headings are how `decisions` is read from a saved copy.
_ACTION_ID = WorksheetColumn("action_id", "Action ID", _CODE, 22)
_DECISION = WorksheetColumn("decision", "Decision", _TEXT, choices=("accept", "reject", "snooze"))
_UNTIL = WorksheetColumn("until", "Until", _DATE)
_AUTHOR = WorksheetColumn("author", "Author", _TEXT, 16)
_SUPPLIER = WorksheetColumn("supplier", "Supplier", _TEXT, 20)

TODAYS_WORKSHEETS = (
    Worksheet(
        "Actions",
        "actions",
        "actions",
        "There is nothing to do today.",
        (
            WorksheetColumn("priority", "Priority", _WHOLE, 10),
            WorksheetColumn("action", "Action", _TEXT, 10),
            _PART,
            _DESCRIPTION,
            WorksheetColumn("from_location", "From", _CODE, 16),
            WorksheetColumn("to_location", "To", _CODE, 16),
            WorksheetColumn("quantity", "Quantity", _WHOLE),
            WorksheetColumn("value", "Value", _DECIMAL),
            WorksheetColumn("needed_by", "Needed by", _DATE),
            WorksheetColumn("order_id", "Order", _CODE, 16),
            _CRITICALITY,
            WorksheetColumn("reason", "Why", _TEXT, 110),
            WorksheetColumn("order_by", "Act by", _DATE),
            _DECISION,
            _UNTIL,
            WorksheetColumn("decision_reason", "Your reason", _TEXT, 30),
            _AUTHOR,
            WorksheetColumn("is_new", "New today", _TEXT),
            WorksheetColumn("first_proposed_on", "First proposed", _DATE),
            _SUPPLIER,
            WorksheetColumn("planner", "Planner", _TEXT),
            WorksheetColumn("product_line", "Product line", _TEXT),
            WorksheetColumn("region", "Region", _TEXT),
            _ACTION_ID,
            WorksheetColumn("as_of", "List of", _DATE),
        ),
        most=2**31 - 1,
    ),
    Worksheet(
        "Today's totals",
        "day_totals",
        "actions",
        "",
        (
            WorksheetColumn("what", "What", _TEXT, 46),
            WorksheetColumn("how_many", "How many", _WHOLE),
            WorksheetColumn("value", "Value", _WHOLE, 16),
        ),
    ),
    Worksheet(
        "Most likely to run out",
        "running_out",
        "stock_positions",
        "No stocked part has a risk of 20% or more.",
        (
            _PART,
            _DESCRIPTION,
            _LOCATION,
            WorksheetColumn("stockout_risk", "Risk before the next arrival", _SHARE, 16),
            WorksheetColumn("backorders", "Owed to customers", _WHOLE),
            *_HOLDING,
            _CRITICALITY,
        ),
        most=_TOP,
    ),
    Worksheet(
        "Largest excess",
        "excess",
        "stock_positions",
        "No position is above its level.",
        (
            _PART,
            _DESCRIPTION,
            _LOCATION,
            WorksheetColumn("excess_value", "Excess value", _WHOLE),
            WorksheetColumn("excess_units", "Excess units", _WHOLE),
            *_HOLDING,
        ),
        most=_TOP,
    ),
)

WORKSHEETS = (
    Worksheet(
        "Changes",
        "changes",
        "plan_changes",
        "No level differs from a previous run or from one in use. See Recommendations.",
        (
            *_LEVEL,
            WorksheetColumn("change_units", "Change in units", _SIGNED),
            WorksheetColumn("moved_value", "Change in value", _SIGNED),
            WorksheetColumn("cause", "Cause", _TEXT, 26),
            _IN_USE,
            WorksheetColumn("units_over_current", "Units over level in use", _SIGNED),
            WorksheetColumn("value_over_current", "Value over level in use", _SIGNED),
            *_LOTS,
            WorksheetColumn("previous_order_quantity", "Previous order quantity", _WHOLE),
            _POINT_IN_USE,
            *_PRICE_AND_LEAD_TIME,
            _CRITICALITY,
        ),
    ),
    Worksheet(
        "Recommendations",
        "levels",
        "recommendations",
        "No part has a plan.",
        (
            *_LEVEL,
            _IN_USE,
            *_VALUE_AND_SERVICE,
            *_LOTS,
            _SAFETY_STOCK,
            _POINT_IN_USE,
            WorksheetColumn("current_order_quantity", "Order quantity in use", _WHOLE),
            *_PRICE_AND_LEAD_TIME,
            _CRITICALITY,
        ),
    ),
    Worksheet(
        "Part plans",
        "parts",
        "part_plans",
        "No part has a plan.",
        (
            _PART,
            _DESCRIPTION,
            _CRITICALITY,
            WorksheetColumn("total_stock", "Base stock", _WHOLE),
            *_VALUE_AND_SERVICE,
            WorksheetColumn("direct_service_target", "Direct target", _SHARE),
            WorksheetColumn("window_service_target", "Window target", _SHARE),
            WorksheetColumn("meets_targets", "Meets targets", _TEXT),
            WorksheetColumn("total_cost", "Cost a year", _DECIMAL),
            WorksheetColumn("holding_cost", "Holding cost", _DECIMAL),
            WorksheetColumn("pipeline_cost", "Pipeline cost", _DECIMAL),
            WorksheetColumn("lateral_cost", "Lateral cost", _DECIMAL),
            WorksheetColumn("use_laterals", "Uses laterals", _TEXT),
            WorksheetColumn("pattern", "Demand pattern", _TEXT),
            WorksheetColumn("replaced_by", "Replaced by", _CODE),
            WorksheetColumn("reason", "Why below target", _TEXT, 40),
            WorksheetColumn("stale_reason", "Why on an older plan", _TEXT, 40),
            WorksheetColumn("line_direct_service", "Lines served at once", _SHARE),
            WorksheetColumn("is_unstocked", "Left without stock", _TEXT),
            *_VALUE_AND_COST_IN_USE,
            WorksheetColumn("current_direct_service", "Direct service in use", _SHARE),
            WorksheetColumn("current_window_service", "Window service in use", _SHARE),
            *_LOTS,
            _SAFETY_STOCK,
            WorksheetColumn("purchase_orders_per_year", "Orders a year", _DECIMAL),
            WorksheetColumn("ordering_cost", "Ordering cost", _DECIMAL),
            WorksheetColumn("min_order_quantity", "Minimum order", _WHOLE),
            WorksheetColumn("has_long_lot", "Minimum holds years", _TEXT),
            *_PRICE_AND_LEAD_TIME,
        ),
    ),
    Worksheet(
        "Data problems",
        "problems",
        "data_issues",
        "No problem was found.",
        (
            WorksheetColumn("severity", "Severity", _TEXT),
            WorksheetColumn("file", "File", _TEXT, 24),
            WorksheetColumn("row_number", "Row", _WHOLE),
            WorksheetColumn("column_name", "Column", _TEXT, 20),
            _PART,
            WorksheetColumn("message", "Problem", _TEXT, 110),
        ),
    ),
    Worksheet(
        "Service",
        "group_service",
        "catalogue_service",
        "No part has a plan.",
        (
            WorksheetColumn("name", "Group", _CODE, 20),
            WorksheetColumn("scope", "Kind of group", _TEXT),
            WorksheetColumn("measure", "Service counted by", _TEXT),
            WorksheetColumn("measured_direct", "Direct service", _SHARE),
            WorksheetColumn("measured_window", "Window service", _SHARE),
            WorksheetColumn("direct_service_target", "Direct target", _SHARE),
            WorksheetColumn("window_service_target", "Window target", _SHARE),
            WorksheetColumn("stock_value", "Value of the levels", _WHOLE),
            WorksheetColumn("total_cost", "Cost a year", _DECIMAL),
            *_VALUE_AND_COST_IN_USE,
            WorksheetColumn("measured_current_direct", "Direct service in use", _SHARE),
            WorksheetColumn("measured_current_window", "Window service in use", _SHARE),
            WorksheetColumn("reason", "Why below target", _TEXT, 40),
        ),
    ),
)

# After the others, which so keep their places.
LATER_WORKSHEETS = (
    Worksheet(
        "Purchases by supplier",
        "purchase_proposals",
        "purchase_proposals",
        "There is nothing to buy today.",
        (
            _SUPPLIER,
            WorksheetColumn("purchases", "Purchases", _WHOLE),
            WorksheetColumn("quantity", "Units", _WHOLE),
            WorksheetColumn("value", "Value", _WHOLE),
            WorksheetColumn("order_by", "Act by", _DATE),
        ),
    ),
    Worksheet(
        "Earlier decisions",
        "workbook_decisions",
        "decisions",
        "Decisions from the sheet Actions are listed here while they hold.",
        (
            _ACTION_ID,
            _DECISION,
            _UNTIL,
            WorksheetColumn("reason", "Your reason", _TEXT, 30),
            _AUTHOR,
            WorksheetColumn("decided_on", "Decided on", _DATE),
        ),
    ),
)

OVERRIDES_WORKSHEET = Worksheet(
    "Cost of overrides",
    "overrides",
    "override_costs",
    "",
    (
        _PART,
        _LOCATION,
        WorksheetColumn("base_stock", "Base stock", _WHOLE),
        WorksheetColumn("free_base_stock", "Without the override", _WHOLE),
        WorksheetColumn("extra_stock_value", "Change in value", _SIGNED),
        WorksheetColumn("lines_lost_per_year", "Lines lost a year", _DECIMAL),
        _UNTIL,
        WorksheetColumn("reason", "Why", _TEXT, 40),
        _AUTHOR,
    ),
)
