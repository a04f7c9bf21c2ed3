-- One row per part with a plan. Service is null for a part with no demand, and so is a target of zero.
with changes as (
    select
        sku,
        bool_or(is_changed) as is_changed,
        bool_or(differs_from_current) as differs_from_current,
        sum(change_value) as change_value,
        sum(value_over_current) as value_over_current
    from plan_changes
    group by sku
),

depot as (
    select sku, reorder_point, safety_stock
    from recommendations
    join locations using (location)
    where role = 'depot'
),

long_lots as (
    select sku
    from data_issues
    where column_name = 'min_order_quantity' and row_number is null and sku is not null
),

in_use as (select distinct sku from recommendations where current_base_stock is not null)

select
    plans.sku,
    parts.description,
    parts.criticality,
    parts.unit_cost,
    parts.lead_time_days,
    times.measured_days,
    times.planned_repair_days as repair_days,
    if(parts.repair_days is not null, parts.scrap_rate, null) as scrap_rate,
    parts.window_days,
    parts.replaced_by,
    nullif(patterns.current_sku, plans.sku) as current_sku,
    plans.use_laterals,
    plans.total_stock,
    plans.stock_value,
    plans.demand_per_year,
    if(plans.demand_per_year > 0, plans.direct_service, null) as direct_service,
    if(plans.demand_per_year > 0, plans.window_service, null) as window_service,
    plans.lines_per_year,
    if(plans.demand_per_year > 0, plans.line_direct_service, null) as line_direct_service,
    if(plans.demand_per_year > 0, plans.line_window_service, null) as line_window_service,
    nullif(plans.direct_service_target, 0) as direct_service_target,
    nullif(plans.window_service_target, 0) as window_service_target,
    plans.is_unstocked,
    plans.current_total_stock,
    plans.current_stock_value,
    plans.current_total_cost,
    if(plans.demand_per_year > 0, plans.current_direct_service, null) as current_direct_service,
    if(plans.demand_per_year > 0, plans.current_window_service, null) as current_window_service,
    if(plans.demand_per_year > 0, plans.current_line_direct_service, null)
        as current_line_direct_service,
    plans.meets_targets,
    plans.reason,
    plans.cause,
    plans.is_stale,
    plans.stale_reason,
    costs.holding_cost,
    costs.pipeline_cost,
    costs.lateral_cost,
    costs.ordering_cost,
    costs.total_cost,
    depot.reorder_point,
    plans.order_quantity,
    depot.safety_stock,
    plans.purchase_orders_per_year,
    parts.min_order_quantity,
    parts.order_multiple,
    plans.sku in (select sku from long_lots) as has_long_lot,
    patterns.pattern,
    coalesce(patterns.has_rate_shift, false) as has_rate_shift,
    coalesce(patterns.has_outsized_order, false) as has_outsized_order,
    coalesce(changes.is_changed, false) as is_changed,
    coalesce(changes.differs_from_current, false) as differs_from_current,
    coalesce(changes.change_value, 0) as change_value,
    coalesce(changes.value_over_current, if(in_use.sku is not null, 0, null)) as value_over_current
from part_plans as plans
join parts using (sku)
join cost_breakdown as costs using (sku)
left join lead_times as times using (sku)
left join demand_patterns as patterns using (sku)
left join depot using (sku)
left join changes using (sku)
left join in_use using (sku)
order by plans.sku
