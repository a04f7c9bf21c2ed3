-- One row per level of the `replayed` parts, with the day of the run that set it, and the part's
-- terms on that day. A level that held on $start has that day.
with levels as (
    select sku, location, base_stock, order_quantity, run_id, greatest(as_of, $start) as day
    from store.levels
    semi join replayed using (sku)
    asof join plan_days on from_run_id <= run_id
    where run_id < coalesce(until_run_id, 2147483647)
    qualify run_id = max(run_id) over (partition by sku, location, day)
),

terms as (
    select
        sku,
        plans.from_run_id as run_id,
        use_laterals,
        window_days,
        if(repair_days is null, lead_time_days, (1 - scrap_rate) * repair_days + scrap_rate * lead_time_days)
            as lead_days
    from (from store.plans semi join replayed using (sku)) as plans
    asof join store.planned_parts as planned using (sku, from_run_id)
),

-- New terms may leave the depot's level as it is.
depot_terms as (
    select terms.sku, $depot as location, null, null, plan_days.run_id, greatest(as_of, $start)
    from terms
    asof join plan_days on terms.run_id <= plan_days.run_id
)

select sku, location, day, base_stock, order_quantity, lead_days, window_days, use_laterals
from (from levels union all from depot_terms)
asof join terms using (sku, run_id)
order by day, run_id, location <> $depot
