-- One row each for METRIC's promise, what its levels are expected to give, and the recommendation. Costs
-- are of all parts, and the rest is over those with demand. None under the metric method.
with measured as (
    select
        method_comparison.*,
        nullif(part_plans.demand_per_year, 0) as demand_per_year,
        metric_promised_direct_service >= direct_service_target - 1e-9
            and metric_promised_window_service >= window_service_target - 1e-9 as is_promised
    from method_comparison
    join part_plans using (sku)
),

plans (step, label, demand_per_year, direct_service, window_service, total_cost, is_met) as (
    select
        1, 'METRIC promises', demand_per_year, metric_promised_direct_service,
        metric_promised_window_service, metric_promised_cost, is_promised
    from measured
    union all
    select
        2, 'METRIC, checked', demand_per_year, metric_delivered_direct_service,
        metric_delivered_window_service, coalesce(metric_delivered_cost, total_cost),
        metric_meets_targets
    from measured
    union all
    select
        3, 'This plan, checked', demand_per_year, direct_service,
        window_service, total_cost, meets_targets
    from measured
)

select
    label,
    count(demand_per_year) as parts,
    count(demand_per_year) filter (where is_met) as parts_on_target,
    weighted_avg(direct_service, demand_per_year) as direct_service,
    weighted_avg(window_service, demand_per_year) as window_service,
    sum(total_cost) as total_cost
from plans
where exists (from measured where demand_per_year > 0 and metric_delivered_cost is not null)
group by step, label
order by step
