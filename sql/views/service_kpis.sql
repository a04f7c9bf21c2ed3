-- One row per part and location: long-run averages under the recommended levels.
select
    runs.run_id,
    service_kpis.sku,
    service_kpis.location,
    service_kpis.demand_per_year,
    service_kpis.direct_service,
    service_kpis.window_service,
    service_kpis.pipeline_share,
    service_kpis.lateral_share,
    service_kpis.late_share,
    service_kpis.on_hand,
    service_kpis.in_pipeline,
    service_kpis.backorders,
    service_kpis.mean_wait_days,
    service_kpis.lines_per_year,
    service_kpis.line_direct_service,
    service_kpis.line_window_service,
    service_kpis.service_margin,
    case when current.sku is not null then coalesce(current.direct_service, service_kpis.direct_service) end
        as current_direct_service,
    case when current.sku is not null then coalesce(current.window_service, service_kpis.window_service) end
        as current_window_service,
    case when current.sku is not null then coalesce(current.line_direct_service, service_kpis.line_direct_service) end
        as current_line_direct_service,
    case when current.sku is not null then coalesce(current.line_window_service, service_kpis.line_window_service) end
        as current_line_window_service,
    service_kpis.lines_per_year * service_kpis.line_direct_service as lines_served_per_year,
    service_kpis.lines_per_year * service_kpis.line_window_service as lines_served_in_window_per_year,
    service_kpis.demand_per_year * service_kpis.direct_service as units_served_per_year,
    service_kpis.demand_per_year * service_kpis.window_service as units_served_in_window_per_year
from $runs as runs
join store.service_kpis as service_kpis on holds(service_kpis, runs.run_id)
left join store.current_kpis as current
    on current.sku = service_kpis.sku
    and current.location = service_kpis.location
    and holds(current, runs.run_id)
