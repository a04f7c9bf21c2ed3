-- One row per completed run: totals over all parts, for trend charts.
select
    runs.run_id,
    runs.as_of,
    runs.finished_at,
    runs.method,
    totals.parts,
    totals.parts_missing_targets,
    totals.parts_changed,
    totals.total_stock,
    totals.stock_value,
    totals.holding_cost,
    totals.pipeline_cost,
    totals.lateral_cost,
    totals.total_cost,
    totals.demand_per_year,
    totals.direct_service,
    totals.window_service,
    totals.ordering_cost,
    totals.lines_per_year,
    totals.lines_served_per_year,
    totals.lines_served_in_window_per_year,
    totals.lines_served_per_year / nullif(totals.lines_per_year, 0) as line_direct_service,
    totals.lines_served_in_window_per_year / nullif(totals.lines_per_year, 0) as line_window_service,
    totals.on_hand_value,
    totals.on_order_value
from store.runs as runs
join store.run_totals as totals on totals.run_id = runs.run_id
