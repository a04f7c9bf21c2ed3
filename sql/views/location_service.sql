-- One row per location: the value of its levels, and the lines and units that it is expected to serve.
select
    kpis.run_id,
    kpis.location,
    sum(levels.base_stock * parts.unit_cost) as stock_value,
    sum(kpis.lines_per_year) as lines_per_year,
    sum(kpis.lines_served_per_year) as lines_served_per_year,
    sum(kpis.lines_served_in_window_per_year) as lines_served_in_window_per_year,
    sum(kpis.demand_per_year) as demand_per_year,
    sum(kpis.units_served_per_year) as units_served_per_year,
    sum(kpis.units_served_in_window_per_year) as units_served_in_window_per_year,
    sum(kpis.lines_served_per_year) / nullif(sum(kpis.lines_per_year), 0) as line_direct_service
from $schema.service_kpis as kpis
join store.levels as levels
    on levels.sku = kpis.sku and levels.location = kpis.location and holds(levels, kpis.run_id)
join store.parts as parts on parts.sku = kpis.sku and holds(parts, kpis.run_id)
group by kpis.run_id, kpis.location
