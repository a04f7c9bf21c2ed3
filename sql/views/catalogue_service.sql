-- One row for the catalogue, each criticality and each location: the plan's service and cost, beside
-- its targets and the levels in use.
with by_part as (
    select
        plans.*,
        parts.criticality,
        parts.unit_cost,
        parts.holding_cost_per_year,
        parts.pipeline_cost_per_year
    from $schema.part_plans as plans
    join store.parts as parts on parts.sku = plans.sku and holds(parts, plans.run_id)
),

freight as (
    select run_id, sku, to_location as location, sum(cost_per_year) as cost
    from $schema.lateral_flows
    group by run_id, sku, to_location
),

by_site as (
    select
        kpis.*,
        planned.unit_cost,
        levels.base_stock * planned.unit_cost as stock_value,
        kpis.on_hand * planned.holding_cost_per_year + coalesce(freight.cost, 0)
            + case when places.role = 'depot' then planned.ordering_cost
                else kpis.in_pipeline * planned.pipeline_cost_per_year end as total_cost,
        current.base_stock * planned.unit_cost as current_stock_value,
        current.total_cost as own_current_cost
    from $schema.service_kpis as kpis
    join by_part as planned on planned.run_id = kpis.run_id and planned.sku = kpis.sku
    join store.levels as levels
        on levels.sku = kpis.sku and levels.location = kpis.location and holds(levels, kpis.run_id)
    left join store.locations as places
        on places.location = kpis.location and holds(places, planned.planned_run_id)
    left join freight
        on freight.run_id = kpis.run_id and freight.sku = kpis.sku and freight.location = kpis.location
    left join store.current_kpis as current
        on current.sku = kpis.sku and current.location = kpis.location and holds(current, kpis.run_id)
),

members as (
    select *, 'catalogue' as scope, 'all' as name, 'all' as spelling from by_part
    union all by name
    select *, 'criticality' as scope, criticality as name,
        regexp_replace(lower(criticality), '\s+', ' ', 'g') as spelling
    from by_part
    where criticality is not null
    union all by name
    select
        *,
        'location' as scope,
        location as name,
        location as spelling,
        service_margin as direct_margin,
        service_margin as window_margin,
        service_margin as line_direct_margin,
        service_margin as line_window_margin,
        case when current_stock_value is not null then coalesce(own_current_cost, total_cost) end
            as current_total_cost
    from by_site
),

weighed as (
    select
        members.*,
        members.demand_per_year * members.unit_cost as value_per_year,
        coalesce(pooled.measure, 'units') as measure,
        case pooled.measure
            when 'lines' then members.lines_per_year
            when 'value' then members.demand_per_year * members.unit_cost
            else members.demand_per_year
        end as weight
    from members
    left join store.catalogue_plans as pooled on pooled.run_id = members.run_id
),

totals as (
    select
        run_id,
        scope,
        spelling,
        measure,
        min(name) as name,
        count(*) as parts,
        /* A part that could not be evaluated counts as if its levels in use were the plan's. */
        nullif(sign(sum(count(weighed.current_stock_value)) over (partition by run_id)), 0)
            as has_current,
        sum(stock_value) as stock_value,
        sum(total_cost) as total_cost,
        sum(lines_per_year) as lines_per_year,
        sum(demand_per_year) as demand_per_year,
        sum(value_per_year) as value_per_year,
        sum(lines_per_year * line_direct_service) / nullif(sum(lines_per_year), 0)
            as line_direct_service,
        sum(lines_per_year * line_window_service) / nullif(sum(lines_per_year), 0)
            as line_window_service,
        sum(demand_per_year * direct_service) / nullif(sum(demand_per_year), 0)
            as direct_service,
        sum(demand_per_year * window_service) / nullif(sum(demand_per_year), 0)
            as window_service,
        sum(value_per_year * direct_service) / nullif(sum(value_per_year), 0)
            as value_direct_service,
        sum(value_per_year * window_service) / nullif(sum(value_per_year), 0)
            as value_window_service,
        sum(lines_per_year * coalesce(current_line_direct_service, line_direct_service))
            / nullif(sum(lines_per_year), 0) as current_line_direct_service,
        sum(lines_per_year * coalesce(current_line_window_service, line_window_service))
            / nullif(sum(lines_per_year), 0) as current_line_window_service,
        sum(demand_per_year * coalesce(current_direct_service, direct_service))
            / nullif(sum(demand_per_year), 0) as current_direct_service,
        sum(demand_per_year * coalesce(current_window_service, window_service))
            / nullif(sum(demand_per_year), 0) as current_window_service,
        sum(value_per_year * coalesce(current_direct_service, direct_service))
            / nullif(sum(value_per_year), 0) as current_value_direct_service,
        sum(value_per_year * coalesce(current_window_service, window_service))
            / nullif(sum(value_per_year), 0) as current_value_window_service,
        sqrt(sum(pow(weight * case when measure = 'lines' then line_direct_margin else direct_margin end, 2)))
            / nullif(sum(weight), 0) as direct_margin,
        sqrt(sum(pow(weight * case when measure = 'lines' then line_window_margin else window_margin end, 2)))
            / nullif(sum(weight), 0) as window_margin,
        sum(coalesce(current_stock_value, stock_value)) as current_stock_value,
        sum(coalesce(current_total_cost, total_cost)) as current_total_cost
    from weighed
    group by run_id, scope, spelling, measure
),

targets as (
    select
        run_id,
        scope,
        case when scope = 'criticality' then regexp_replace(lower(trim(name)), '\s+', ' ', 'g')
            else name end as spelling,
        max(target) filter (where service = 'direct') as direct_service_target,
        max(target) filter (where service = 'window') as window_service_target,
        max(point_price) filter (where service = 'direct') as direct_point_price,
        max(point_price) filter (where service = 'window') as window_point_price,
        bool_and(is_met) as meets_targets,
        string_agg(reason, ' ' order by service) as reason
    from store.catalogue_targets
    group by 1, 2, 3
)

select
    totals.run_id,
    totals.scope,
    totals.name,
    totals.measure,
    totals.parts,
    totals.stock_value,
    totals.total_cost,
    targets.direct_service_target,
    targets.window_service_target,
    pooled.budget,
    targets.meets_targets,
    targets.reason,
    totals.lines_per_year,
    totals.demand_per_year,
    totals.value_per_year,
    totals.line_direct_service,
    totals.line_window_service,
    totals.direct_service,
    totals.window_service,
    totals.value_direct_service,
    totals.value_window_service,
    totals.direct_margin,
    totals.window_margin,
    targets.direct_point_price,
    targets.window_point_price,
    pooled.optimality_gap,
    totals.current_line_direct_service * totals.has_current as current_line_direct_service,
    totals.current_line_window_service * totals.has_current as current_line_window_service,
    totals.current_direct_service * totals.has_current as current_direct_service,
    totals.current_window_service * totals.has_current as current_window_service,
    totals.current_value_direct_service * totals.has_current as current_value_direct_service,
    totals.current_value_window_service * totals.has_current as current_value_window_service,
    totals.current_stock_value * totals.has_current as current_stock_value,
    totals.current_total_cost * totals.has_current as current_total_cost,
    totals.lines_per_year * totals.line_direct_service as lines_served_per_year,
    totals.lines_per_year * totals.line_window_service as lines_served_in_window_per_year,
    totals.demand_per_year * totals.direct_service as units_served_per_year,
    totals.demand_per_year * totals.window_service as units_served_in_window_per_year
from totals
left join targets
    on targets.run_id = totals.run_id
    and targets.scope = totals.scope
    and targets.spelling = totals.spelling
left join store.catalogue_plans as pooled
    on pooled.run_id = totals.run_id and totals.scope = 'catalogue'
