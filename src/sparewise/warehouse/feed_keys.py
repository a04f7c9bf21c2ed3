"""The key of each feed, and its relations. A dashboard that joins on them counts nothing twice."""

from duckdb import DuckDBPyConnection

from sparewise.errors import ProgramError

_PART = ("sku",)
_SITE = ("sku", "location")
_LANE = ("from_location", "to_location")
# A feed that is not here has no key: identical rows all count.
KEYS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("runs", "run_totals"), ("run_id",)),
    **dict.fromkeys(("parts", "demand_patterns", "lead_times", "part_plans"), _PART),
    **dict.fromkeys(("cost_breakdown", "method_comparison", "repair_plans"), _PART),
    **dict.fromkeys(("part_locations", "demand_rates", "recommendations", "service_kpis"), _SITE),
    **dict.fromkeys(("plan_changes", "stock_positions", "override_costs"), _SITE),
    **dict.fromkeys(("actions", "dismissed_actions", "accepted_actions"), ("action_id",)),
    **dict.fromkeys(("locations", "location_service"), ("location",)),
    "lanes": _LANE,
    "lateral_flows": ("sku", *_LANE),
    "last_time_buys": _PART,
    "purchase_proposals": ("supplier",),
    "criticality_service": ("criticality",),
    "achieved_service": ("month", "location"),
    "missed_lines": ("date", *_SITE),
}
# By column, the dimension that it refers to, and that one's key.
_DIMENSIONS = {
    "sku": ("parts", "sku"),
    **dict.fromkeys(("location", *_LANE), ("locations", "location")),
}


def check_key(connection: DuckDBPyConnection, feed: str, rows: str) -> None:
    """`rows` is the feed as a table expression. An action from before ids existed has none."""
    if feed not in KEYS:
        return
    key = ", ".join(KEYS[feed])
    has_key = "action_id is not null" if key == "action_id" else "true"
    repeated = connection.sql(
        f"select {key} from {rows} where {has_key} group by all having count(*) > 1 limit 1"
    ).fetchall()
    if repeated:
        raise ProgramError(f"The feed {feed} has several rows for {key} = {repeated[0]}.")


def unmatched_rows(
    connection: DuckDBPyConnection, feed: str, columns: list[str], rows: str
) -> dict[str, int]:
    """By column that refers to a dimension, the rows whose code is not in it.

    A past month, or a level that was removed, may name a part or a location that has gone.
    """
    related = [name for name in columns if _DIMENSIONS.get(name, (feed,))[0] != feed]
    if feed not in KEYS or not related:
        return {}
    counts = ", ".join(
        "count(*) filter (where {0} not in (select {2} from main.{1}))".format(n, *_DIMENSIONS[n])
        for n in related
    )
    return dict(
        zip(related, connection.sql(f"select {counts} from {rows}").fetchall()[0], strict=True)
    )
