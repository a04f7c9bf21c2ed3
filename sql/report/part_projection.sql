-- One row per part, or for the part $sku alone, and event of the coming year, with the stock that is
-- expected after it: on hand at all locations, less what is owed. No later list's orders are counted.
with run as (
    select as_of, (settings_json ->> '$.actions.use_up_superseded') = 'true' as is_pooled
    from runs
    where run_id = (select max(run_id) from run_totals)
),

families as (
    select
        sku as member,
        if(is_pooled, coalesce(current_sku, sku), sku) as family,
        if(repair_days is null, 1, 1 - scrap_rate) as yield,
        planned_days
    from parts
    cross join run
    left join demand_patterns using (sku)
    left join lead_times using (sku)
    where $sku is null or family = $sku
),

held as (
    select family as sku, sum(on_hand - backorders) as units
    from stock_positions
    join families on member = sku
    group by family
),

ordered as (
    select
        family as sku,
        greatest(coalesce(due_on, run.as_of + ceil(planned_days)::integer), run.as_of) as day,
        order_id,
        member,
        from_location,
        is_shipped,
        is_repair,
        quantity * if(is_repair, yield, 1) as units
    from open_orders
    join families on member = sku
    cross join run
),

events as (
    select held.sku, as_of as day, 0 as place, 'Today, with what is in transit' as event,
        held.units + coalesce(sum(ordered.units), 0) as units
    from held
    cross join run
    left join ordered
        on ordered.sku = held.sku and from_location is not null and is_shipped and not is_repair
    group by held.sku, as_of, held.units

    union all
    select sku, day, 1, concat_ws(' ', if(is_repair, 'Repair order', 'Order'), order_id), sum(units)
    from ordered
    where from_location is null
    group by all

    union all
    select family, arrives_on, 1, if(action = 'buy', 'Today''s purchase', 'Today''s repair'),
        sum(quantity * if(action = 'repair', yield, 1))
    from actions
    join families on member = sku
    where action in ('buy', 'repair')
    group by all

    union all
    select
        family,
        (select max(day) from ordered
            where ordered.member = actions.sku and ordered.from_location is null
                and ordered.order_id is not distinct from actions.order_id),
        2,
        concat_ws(' ', 'Cancelled today', order_id),
        -quantity
    from actions
    join families on member = sku
    where action = 'cancel' and from_location is null

    union all
    select family, needed_on, 3, concat_ws(', ', 'Planned demand at ' || location, reference),
        -sum(quantity)
    from planned_demand
    join families on member = sku
    where needed_on >= (select as_of from run)
    group by all

    union all
    select family, (as_of + to_months(months))::date, 5,
        'In ' || months || if(months = 1, ' month', ' months'), null
    from (select distinct family from families), run, (values (1), (3), (6), (12)) as spans(months)
),

dates as (
    select sku, day, event
    from (
        unpivot parts
        on introduced_on as "Demand starts", last_order_on as "Last day to order",
            discontinued_on as "Discontinued"
        into name event value day
    )

    union all
    select sku, closed_on, location || ' closes'
    from demand_rates
    join locations using (location)
    where demand_per_year > 0 and closed_on is not null
),

rates as (
    select sku, avg_units * 12 / period_months / 365 as units_per_day
    from (select sku, period_months, list_avg(units) as avg_units from store.latest_forecasts)
),

listed as (
    from events
    where day <= (select (as_of + to_months(12))::date from run)
    union all
    select sku, day, 4, event, null
    from dates
    where day >= (select as_of from run)
),

with_demand as (
    select
        listed.*,
        coalesce(
            curves.units_so_far + curves.units_per_day * (listed.day - curves.day),
            rates.units_per_day * (listed.day - as_of),
            0
        ) as demand_so_far
    from listed
    semi join held using (sku)
    cross join run
    left join rates using (sku)
    asof left join store.latest_demand_curves as curves
        on curves.sku = listed.sku and curves.day <= listed.day
)

select
    sku,
    day,
    event,
    round(units, 1) as units,
    round(demand_so_far, 1) as demand_so_far,
    round(sum(units) over so_far - demand_so_far, 1) as projected
from with_demand
window so_far as (partition by sku order by day, place, event rows unbounded preceding)
qualify bool_or(units <> 0 or demand_so_far > 0) over (partition by sku)
order by sku, day, place, event
