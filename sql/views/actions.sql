-- One row per thing to do today. Empty without a stock file.
select
    $stored_columns,
    coalesce(parts.supplier, times.supplier) as supplier,
    parts.planner,
    parts.product_line,
    locations.region
from $runs as runs
join store.actions as actions on actions.run_id = runs.run_id
left join store.parts as parts on parts.sku = actions.sku and holds(parts, runs.run_id)
left join store.lead_times as times on times.sku = actions.sku and holds(times, runs.run_id)
left join store.locations as locations
    on locations.location = actions.to_location and holds(locations, runs.run_id)
