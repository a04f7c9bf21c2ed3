-- One row per repairable part: its repairs and scrap a year, and where its pool is on average.
select
    runs.run_id,
    plans.sku,
    planned.repair_days,
    planned.scrap_rate,
    (1 - planned.scrap_rate) * planned.repair_days + planned.scrap_rate * planned.lead_time_days
        as resupply_days,
    (1 - planned.scrap_rate) * plans.demand_per_year as repairs_per_year,
    repairs_per_year * parts.repair_cost as repair_cost_per_year,
    planned.scrap_rate * plans.demand_per_year as scrap_per_year,
    scrap_per_year * parts.unit_cost as scrap_cost_per_year,
    plans.total_stock,
    sites.on_hand as mean_on_hand,
    sites.in_pipeline - plans.demand_per_year * resupply_days / 365 as mean_in_transit,
    repairs_per_year * planned.repair_days / 365 as mean_in_repair,
    scrap_per_year * planned.lead_time_days / 365 as mean_on_order
from $runs as runs
join store.planned_parts as planned on holds(planned, runs.run_id)
join store.plans as plans on plans.sku = planned.sku and holds(plans, runs.run_id)
join store.parts as parts on parts.sku = planned.sku and holds(parts, runs.run_id)
join (
    select runs.run_id, sku, sum(on_hand::decimal(38, 9))::double as on_hand,
        sum(in_pipeline::decimal(38, 9))::double as in_pipeline
    from $runs as runs
    join store.service_kpis as kpis on holds(kpis, runs.run_id)
    where sku in (select sku from store.planned_parts where repair_days is not null)
    group by all
) as sites on sites.run_id = runs.run_id and sites.sku = planned.sku
where planned.repair_days is not null
