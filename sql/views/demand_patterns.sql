-- One row per part: the pattern of its demand, the changes found in it, and flags for review.
select
    runs.run_id,
    demand_patterns.sku,
    demand_patterns.current_sku,
    demand_patterns.pattern,
    demand_patterns.has_rate_shift,
    demand_patterns.has_outsized_order,
    demand_patterns.season,
    demand_patterns.peak_month,
    demand_patterns.trend,
    demand_patterns.moving_from,
    demand_patterns.moving_to,
    demand_patterns.rate_source
from $runs as runs
join store.demand_patterns as demand_patterns on holds(demand_patterns, runs.run_id)
