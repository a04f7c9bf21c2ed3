-- One row per part: its plan, the service that it promises and its yearly cost.
select
    runs.run_id,
    plans.sku,
    plans.method,
    plans.use_laterals,
    plans.total_stock,
    plans.total_stock * parts.unit_cost as stock_value,
    plans.holding_cost + plans.pipeline_cost + plans.lateral_cost + plans.ordering_cost as total_cost,
    plans.demand_per_year,
    plans.direct_service,
    plans.window_service,
    case when plans.is_pooled then planned.direct_service_target else parts.direct_service_target end
        as direct_service_target,
    case when plans.is_pooled then planned.window_service_target else parts.window_service_target end
        as window_service_target,
    plans.meets_targets,
    coalesce(plans.reason, case
        when not parts.is_stocked then 'It is not a stocked item.'
        when parts.discontinued_on <= dates.as_of then 'Discontinued on ' || parts.discontinued_on || '.'
    end) as reason,
    plans.is_proven_optimal,
    plans.evaluator,
    plans.direct_margin,
    plans.window_margin,
    plans.cost_margin,
    plans.from_run_id as planned_run_id,
    plans.cause,
    plans.is_kept,
    plans.from_run_id < runs.run_id and stale.sku is null as is_reused,
    stale.sku is not null as is_stale,
    stale.stale_reason,
    plans.lines_per_year,
    plans.line_direct_service,
    plans.line_window_service,
    plans.line_direct_margin,
    plans.line_window_margin,
    plans.total_stock = 0 and plans.demand_per_year > 0 as is_unstocked,
    current.base_stock as current_total_stock,
    current.base_stock * parts.unit_cost as current_stock_value,
    case when current.sku is not null then
        coalesce(current.total_cost, plans.holding_cost + plans.pipeline_cost + plans.lateral_cost + plans.ordering_cost)
    end as current_total_cost,
    case when current.sku is not null then coalesce(current.direct_service, plans.direct_service) end
        as current_direct_service,
    case when current.sku is not null then coalesce(current.window_service, plans.window_service) end
        as current_window_service,
    case when current.sku is not null then coalesce(current.line_direct_service, plans.line_direct_service) end
        as current_line_direct_service,
    case when current.sku is not null then coalesce(current.line_window_service, plans.line_window_service) end
        as current_line_window_service,
    plans.order_quantity,
    plans.purchase_orders_per_year,
    plans.ordering_cost,
    plans.lines_per_year * plans.line_direct_service as lines_served_per_year,
    plans.lines_per_year * plans.line_window_service as lines_served_in_window_per_year,
    plans.demand_per_year * plans.direct_service as units_served_per_year,
    plans.demand_per_year * plans.window_service as units_served_in_window_per_year
from $runs as runs
join store.plans as plans on holds(plans, runs.run_id)
join store.parts as parts on parts.sku = plans.sku and holds(parts, runs.run_id)
join store.runs as dates on dates.run_id = runs.run_id
left join store.planned_parts as planned on planned.sku = plans.sku and holds(planned, runs.run_id)
left join store.stale_parts as stale on stale.sku = plans.sku and holds(stale, runs.run_id)
left join store.current_kpis as current
    on current.sku = plans.sku and current.location is null and holds(current, runs.run_id)
