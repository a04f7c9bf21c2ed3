-- One row: how the stock above the levels will run down, and when the stock below them is in place.
-- A part is behind if it has less than following the plan through its recent demand would have left.
with run as (
    select as_of, (settings_json ->> '$.actions.use_up_superseded') = 'true' as is_combined
    from runs
    where run_id = (select max(run_id) from run_totals)
),

families as (
    select sku, case when is_combined then coalesce(current_sku, sku) else sku end as family
    from parts
    left join demand_patterns using (sku)
    cross join run
),

times as (
    select
        sku,
        planned_days,
        if(repair_days is null, 1, scrap_rate) as bought_share,
        bought_share * planned_days + (1 - bought_share) * coalesce(planned_repair_days, 0)
            as resupply_days
    from lead_times
    join parts using (sku)
),

held as (
    select
        family,
        sum((position - base_stock - least(coalesce(reserved, 0), greatest(position - base_stock, 0))) * unit_cost) as beyond_levels,
        sum(base_stock - on_hand + backorders) as below_levels,
        sum(greatest(base_stock - position, 0)) filter (where role <> 'depot') as centres_lack,
        coalesce(max(transit_days) filter (where base_stock > 0), 0) as transit_days
    from stock_positions
    join families using (sku)
    join parts using (sku)
    join locations using (location)
    group by family
),

listed as (
    select
        family,
        coalesce(sum(value) filter (where action = 'cancel'), 0) as cancelled,
        max(arrives_on - (select as_of from run)) as last_new_days
    from actions
    join families using (sku)
    where from_location is null
    group by family
),

ordered as (
    select family, max(if(due_on >= run.as_of, due_on - run.as_of, resupply_days)) as last_due_days
    from open_orders
    join families using (sku)
    join times using (sku)
    cross join run
    where from_location is null
    group by family
),

planned as (
    select
        held.*,
        plans.order_quantity,
        plans.lines_per_year,
        plans.total_stock,
        plans.demand_per_year * times.bought_share * parts.unit_cost as used_a_year,
        times.resupply_days + held.transit_days as supply_days,
        plans.demand_per_year * supply_days / 365 as expected_units
    from held
    join part_plans as plans on plans.sku = held.family
    join parts on parts.sku = held.family
    join times on times.sku = held.family
),

recent as (
    select family, coalesce(sum(quantity) filter (where run.as_of - date <= supply_days), 0) as units
    from demand
    join families using (sku)
    join planned using (family)
    cross join run
    where quantity > 0
    group by family
),

by_part as (
    select
        lines_per_year,
        used_a_year,
        greatest(beyond_levels - coalesce(cancelled, 0), 0) as surplus,
        -- Without a history, a high guess stands for the recent demand.
        coalesce(recent.units, floor(expected_units + 2 * sqrt(expected_units))) as recent_units,
        case
            when total_stock = 0 then null
            when below_levels - (order_quantity - 1) > recent_units then transit_days
                + greatest(coalesce(last_new_days, 0), coalesce(last_due_days, 0))
            when centres_lack > recent_units then transit_days
        end as ready_days
    from planned
    left join listed using (family)
    left join ordered using (family)
    left join recent using (family)
),

readiness as (
    select
        coalesce(ready_days, 0) as days,
        sum(sum(lines_per_year)) over (order by days) as lines_ready
    from by_part
    group by days
)

select
    coalesce(sum(surplus), 0) as surplus_value,
    coalesce(sum(least(surplus, used_a_year / 4)), 0) as used_in_a_quarter,
    coalesce(sum(least(surplus, used_a_year)), 0) as used_in_a_year,
    count(ready_days) as parts_behind,
    (select as_of from run) + ceil(coalesce(max(ready_days), 0))::integer as all_ready_on,
    (select as_of from run) + (
        select ceil(coalesce(min(days), 0))::integer
        from readiness
        where lines_ready >= $most_lines * (select max(lines_ready) from readiness)
    ) as most_ready_on
from by_part
