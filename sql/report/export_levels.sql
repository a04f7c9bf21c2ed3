-- One row per part and location to enter in an ERP, the depot first. A level that the latest run
-- removed is there as no stock, or the ERP would go on ordering to the old one.
with kept as (
    select levels.sku, levels.location, levels.reorder_point, levels.order_quantity,
        levels.current_base_stock is not null as is_in_use, levels.is_stale, false as is_removed
    from recommendations as levels
    join parts using (sku)
    -- Labour and services have no stock record to change.
    where coalesce(parts.is_stocked, true)
        or greatest(levels.base_stock, levels.previous_base_stock, levels.current_base_stock) > 0
),

removed as (
    select sku, location, reorder_point, order_quantity, false as is_in_use, false as is_stale,
        true as is_removed
    from plan_changes
    anti join recommendations using (sku, location)
),

levels as (from kept union all from removed),

-- A removed part keeps the supplier's terms that it last had.
terms as (
    select sku, min_order_quantity, order_multiple, max_order_quantity
    from history.parts
    where run_id in ($run_id, $previous_run_id)
    qualify run_id = max(run_id) over (partition by sku)
),

ended_parts as (
    select sku from parts where not is_stocked or discontinued_on <= $as_of
    union
    select sku from demand_patterns where current_sku <> sku
),

centres as (
    select sku, sum(demand_per_year * coalesce(resupply_days, planned_days)) / 365 as lead_time_demand
    from service_kpis
    join lead_times using (sku)
    left join (select sku, resupply_days from repair_plans) using (sku)
    join locations using (location)
    where role <> 'depot'
    group by sku
)

select
    levels.sku,
    levels.location,
    levels.reorder_point,
    levels.order_quantity,
    nullif(depot.location, levels.location) as supplied_by,
    levels.is_stale,
    case
        when levels.is_in_use then coalesce(changes.differs_from_current, false)
        -- Where other levels in use are given, the ERP may well have none for this one.
        when $has_levels_in_use and levels.reorder_point + levels.order_quantity > 0 then true
        else coalesce(changes.is_changed, false)
    end as is_changed,
    levels.reorder_point + levels.order_quantity = 0 and (
        levels.is_removed
        or levels.sku in (from ended_parts)
        or levels.location in (select location from locations where closed_on <= $as_of)
    ) or levels.sku in (select sku from parts where is_blocked or last_order_on < $as_of) as is_ended,
    terms.min_order_quantity,
    terms.order_multiple,
    terms.max_order_quantity,
    centres.lead_time_demand as centres_lead_time_demand,
    coalesce(kpis.backorders, 0) as mean_backorders
from levels
left join plan_changes as changes using (sku, location)
left join service_kpis as kpis using (sku, location)
cross join (select location from locations where role = 'depot') as depot
left join terms on terms.sku = levels.sku and levels.location = depot.location
left join centres on centres.sku = levels.sku and levels.location = depot.location
order by levels.sku, supplied_by is not null, levels.location
