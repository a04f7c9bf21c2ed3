-- One row per demand line after $start, of the parts that have any after $judged_from. Planned
-- lines are bought for by themselves. A superseded part's lines are those of its successor.
with lines as (
    select
        coalesce(patterns.current_sku, demand.sku) as sku,
        location,
        date,
        quantity,
        filled_at_once
    from store.demand as demand
    asof join plan_days on date > as_of
    left join (from store.demand_patterns where current_sku <> sku) as patterns
        on patterns.sku = demand.sku
        and patterns.from_run_id <= run_id and run_id < coalesce(patterns.until_run_id, 2147483647)
    where demand.until_run_id is null and date > $start and is_planned is not true
)

from lines
semi join (select sku from lines where date > $judged_from) using (sku)
