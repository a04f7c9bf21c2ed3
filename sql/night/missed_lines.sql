-- Gives each of the `judged` lines that was missed the first cause that applies.
insert into store.missed_lines by name
with first_run as (select min(as_of) as first_day from plan_days),

missed as (
    select
        judged.*,
        run_id,
        -- The last day on which the depot could have shipped for it, and have bought for it.
        date - 1 - transit_days as ship_by,
        ship_by - lead_days as buy_by
    from judged
    asof join plan_days on date > as_of
    where not coalesce(is_served, is_served_in_replay)
),

-- Each run's state lasts until the next run.
runs as (
    select run_id, as_of, lead(as_of, 1, as_of + 1) over (order by run_id) as next_day from plan_days
),

new_parts as (
    select
        sku,
        case
            when introduced_on is not null then introduced_on
            when first_planned_on > first_day then first_planned_on
            when first_ordered_on > first_day and not has_rate then first_ordered_on
        end as new_on
    from (select distinct sku from missed)
    cross join first_run
    left join (select sku, introduced_on from store.parts where until_run_id is null) using (sku)
    left join (
        select sku, min(as_of) as first_planned_on
        from (from store.plans semi join missed using (sku))
        asof join plan_days on from_run_id <= run_id
        group by sku
    ) using (sku)
    left join (
        select coalesce(current_sku, sku) as sku, min(date) as first_ordered_on
        from (from store.demand where until_run_id is null)
        left join (select sku, current_sku from store.demand_patterns where until_run_id is null) using (sku)
        group by 1
    ) using (sku)
    left join (
        select sku, bool_or(is_rate_given) as has_rate
        from (from store.latest_rates semi join missed using (sku))
        group by sku
    ) using (sku)
),

held_down as (
    select sku, location, min(as_of) as first_day, max(next_day) as last_day
    from store.override_costs
    join runs on from_run_id <= run_id and run_id < coalesce(until_run_id, 2147483647)
    where base_stock < free_base_stock
    group by sku, location, from_run_id
),

-- Had it been taken when it was first proposed, its units would have been there on these days.
untaken as (
    select
        sku,
        to_location as location,
        first_proposed_on + (arrives_on - as_of)::integer as first_day,
        arrives_on + (next_day - as_of)::integer as last_day
    from (from store.actions union all by name from store.held_actions)
    semi join missed using (sku)
    join runs using (run_id)
    where first_proposed_on < as_of and action in ('buy', 'repair', 'ship', 'transfer')
),

-- An order is late from the first date that it was given.
overdue as (
    select
        sku,
        location,
        from_location is null as is_from_supplier,
        min(coalesce(due_on, ordered_on + lead_days)) as first_day,
        max(next_day) as last_day
    from store.open_orders
    join (select sku, max(lead_days) as lead_days from missed group by sku) using (sku)
    join runs on from_run_id <= run_id and run_id < coalesce(until_run_id, 2147483647)
    where from_location is null or is_shipped and not is_repair
    group by sku, location, from_location, order_id, ordered_on, if(order_id is null, due_on, null)
    having max(as_of) >= first_day
),

hindrances as (
    select *, 'action not taken' as kind from untaken
    union all by name
    select * exclude (is_from_supplier), if(is_from_supplier, 'supplier', 'shipment') as kind
    from overdue
),

-- A hindrance at the depot reaches a centre only if the depot then had nothing to ship.
with_depot as (
    select missed.*, is_served_in_replay or coalesce(depot.on_hand <= depot.backorders + depot.promised, false) as is_starved
    from missed
    asof left join plan_days as shipping on ship_by >= shipping.as_of
    left join (from store.stock_positions where location = $depot) as depot
        on depot.sku = missed.sku
        and depot.from_run_id <= shipping.run_id
        and shipping.run_id < coalesce(depot.until_run_id, 2147483647)
),

hindered as (
    select lines.sku, lines.location, date, list(distinct kind) as kinds
    from with_depot as lines
    join hindrances using (sku)
    where hindrances.location = lines.location and date - 1 >= first_day and date - 1 < last_day
        or hindrances.location = $depot and is_starved and ship_by >= first_day and ship_by < last_day
    group by all
)

select
    date,
    missed.sku,
    missed.location,
    quantity,
    is_served is not null as is_recorded,
    filled_at_once,
    is_served_in_replay,
    levels.base_stock,
    case
        when levels.sku is null or new_on > buy_by - 91 then 'new part'
        when exists (
            from held_down
            where held_down.sku = missed.sku
                and held_down.location in (missed.location, $depot)
                and held_down.first_day < date
                and held_down.last_day > buy_by
        ) then 'held down by an override'
        when levels.base_stock = 0 then 'not stocked by the plan'
        when is_served is null then 'demand above the level'
        when 'action not taken' in kinds then 'action not taken'
        when 'supplier' in kinds then 'late supplier'
        when 'shipment' in kinds then 'late shipment'
        when is_served_in_replay and (not $has_stock or buy_by < first_run.first_day)
            then 'stock below the level'
        else 'demand above the level'
    end as cause
from missed
cross join first_run
left join new_parts using (sku)
left join hindered using (sku, location, date)
left join store.levels as levels
    on levels.sku = missed.sku
    and levels.location = missed.location
    and levels.from_run_id <= missed.run_id
    and missed.run_id < coalesce(levels.until_run_id, 2147483647)
