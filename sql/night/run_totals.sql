-- Totals are stored as each run is published, so a trend chart need not add up years of plans.
insert into store.run_totals (
    run_id, parts, parts_missing_targets, parts_changed, total_stock, stock_value, holding_cost,
    pipeline_cost, lateral_cost, total_cost, demand_per_year, direct_service, window_service,
    ordering_cost
)
select
    $run_id,
    count(*),
    count(*) filter (where not plans.meets_targets),
    (select count(distinct sku) from main.plan_changes where is_changed),
    coalesce(sum(plans.total_stock), 0),
    coalesce(sum(plans.stock_value), 0),
    coalesce(sum(costs.holding_cost), 0),
    coalesce(sum(costs.pipeline_cost), 0),
    coalesce(sum(costs.lateral_cost), 0),
    coalesce(sum(costs.total_cost), 0),
    coalesce(sum(plans.demand_per_year), 0),
    sum(plans.demand_per_year * plans.direct_service) / nullif(sum(plans.demand_per_year), 0),
    sum(plans.demand_per_year * plans.window_service) / nullif(sum(plans.demand_per_year), 0),
    coalesce(sum(costs.ordering_cost), 0)
from main.part_plans as plans
join main.cost_breakdown as costs on costs.sku = plans.sku
