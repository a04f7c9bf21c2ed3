-- One row: the part's plan, its master data and what is known of its demand.
select
    plans.*,
    costs.holding_cost,
    costs.pipeline_cost,
    costs.lateral_cost,
    parts.description,
    parts.criticality,
    parts.unit_cost,
    parts.replaced_by,
    patterns.pattern,
    patterns.season,
    patterns.peak_month,
    patterns.trend,
    patterns.moving_from,
    patterns.moving_to,
    patterns.rate_source,
    runs.as_of,
    runs.history_start,
    exists (from cost_service_curve) as is_pooled,
    (select min(nullif(holding_cost_per_year, 0)) from parts) as least_holding_cost,
    (select min(nullif(unit_cost, 0)) from parts) as least_unit_cost,
    parts.holding_cost_per_year,
    (
        select coalesce(list(older.sku order by older.sku), [])
        from demand_patterns as older
        where older.current_sku = $sku and older.sku <> $sku
    ) as replaces
from part_plans as plans
join cost_breakdown as costs using (sku)
join parts using (sku)
left join demand_patterns as patterns using (sku)
join runs on runs.run_id = plans.run_id
where plans.sku = $sku
