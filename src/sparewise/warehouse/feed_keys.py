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


def check_feed(
    connection: DuckDBPyConnection, feed: str, columns: list[str], rows: str
) -> dict[str, int]:
    """Raise if a key repeats. Gives, by column, the rows whose code is not in its dimension.

    `rows` is the feed as a table expression. A past month, or a level that was removed, may name a
    part or a location that has gone.
    """
    if feed not in KEYS:
        return {}
    related = {name: _DIMENSIONS[name] for name in columns if name in _DIMENSIONS}
    related = {name: dimension for name, dimension in related.items() if dimension[0] != feed}
    key = ", ".join(KEYS[feed])
    # An action from before ids existed has none.
    has_key = "action_id is not null" if key == "action_id" else "true"
    counts = [f"count(*) filter ({has_key}) - count(distinct ({key}, 0)) filter ({has_key})"]
    counts += [
        f"count(*) filter ({name} not in "
        f"(select {code} from store.{table} where until_run_id is null))"
        for name, (table, code) in related.items()
    ]
    [(repeats, *unmatched)] = connection.execute(
        f"select {', '.join(counts)} from {rows}"
    ).fetchall()
    if repeats:
        raise ProgramError(f"The feed {feed} has {repeats:,} rows that repeat its key ({key}).")
    return dict(zip(related, unmatched, strict=True))
