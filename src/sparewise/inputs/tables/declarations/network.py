"""The locations, the lanes between them, and what is given for a part at a location."""

from sparewise.inputs.columns import (
    LOCATION_CODES,
    CheckedRows,
    Column,
    Rule,
    Table,
)
from sparewise.inputs.tables.declarations.common import LOCATION, SKU, TRANSIT_NAMES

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
            TRANSIT_NAMES + " > Lead Time, Days",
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
        Column("region", "text", "The list can be filtered by this.", "Europe"),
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
            TRANSIT_NAMES + " > Lead Time, Time, Duration",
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
            "expected_per_year",
            "rate",
            "An engineer's estimate of the units a year, which the history corrects.",
            "6",
            "Expected Demand, Expected Annual Demand, Estimated Annual Demand, Estimated Usage",
        ),
        Column(
            "transit_days",
            "days",
            "From the depot, for this part only.",
            "5",
            TRANSIT_NAMES,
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
