-- One row per part and location, the depot first, for the skus from $first to before $end.
-- Service is null where there is no demand.
select
    sku,
    parts.description,
    location,
    levels.base_stock,
    levels.previous_base_stock,
    levels.current_base_stock,
    levels.stock_value,
    levels.reorder_point,
    levels.order_quantity,
    levels.safety_stock,
    levels.current_reorder_point,
    levels.current_order_quantity,
    parts.unit_cost,
    parts.lead_time_days,
    parts.criticality,
    kpis.demand_per_year,
    if(kpis.demand_per_year > 0, kpis.direct_service, null) as direct_service,
    if(kpis.demand_per_year > 0, kpis.window_service, null) as window_service,
    if(kpis.demand_per_year > 0, kpis.current_direct_service, null) as current_direct_service,
    if(kpis.demand_per_year > 0, kpis.lateral_share, null) as lateral_share,
    if(kpis.demand_per_year > 0, kpis.mean_wait_days, null) as mean_wait_days,
    kpis.on_hand,
    kpis.in_pipeline,
    kpis.backorders
from recommendations as levels
join service_kpis as kpis using (sku, location)
join parts using (sku)
left join locations using (location)
where ($first is null or sku >= $first) and ($end is null or sku < $end)
order by sku, locations.role = 'depot' desc, location
