-- One row per criticality, and one with null for the other parts: as `location_service`, with cost.
select
    plans.run_id,
    parts.criticality,
    count(*) as parts,
    sum(plans.stock_value) as stock_value,
    sum(plans.total_cost) as total_cost,
    sum(plans.lines_per_year) as lines_per_year,
    sum(plans.lines_served_per_year) as lines_served_per_year,
    sum(plans.lines_served_in_window_per_year) as lines_served_in_window_per_year,
    sum(plans.demand_per_year) as demand_per_year,
    sum(plans.units_served_per_year) as units_served_per_year,
    sum(plans.units_served_in_window_per_year) as units_served_in_window_per_year,
    sum(plans.lines_served_per_year) / nullif(sum(plans.lines_per_year), 0) as line_direct_service
from $schema.part_plans as plans
join store.parts as parts on parts.sku = plans.sku and holds(parts, plans.run_id)
group by plans.run_id, parts.criticality
