-- Adds the service by lines and the real stock to the totals of run $run_id, and of the runs of
-- earlier releases. Rows that hold for the same runs are added up first, which keeps it quick.
with wanted as (
    select run_id from store.run_totals where lines_per_year is null or run_id = $run_id
),

spans as (
    select
        from_run_id,
        coalesce(until_run_id, 2147483647) as end_run_id,
        sum(coalesce(lines_per_year, demand_per_year)) as lines,
        sum(coalesce(lines_per_year * line_direct_service, demand_per_year * direct_service)) as served,
        sum(coalesce(lines_per_year * line_window_service, demand_per_year * window_service)) as in_window,
        null::double as on_hand_value,
        null::double as on_order_value
    from store.plans
    where coalesce(until_run_id, 2147483647) > (select min(run_id) from wanted)
    group by 1, 2

    union all
    select
        greatest(positions.from_run_id, parts.from_run_id),
        least(positions.until_run_id, parts.until_run_id, 2147483647) as end_run_id,
        null,
        null,
        null,
        sum(on_hand * unit_cost),
        sum(on_order * unit_cost)
    from store.stock_positions as positions
    join store.parts as parts using (sku)
    where coalesce(positions.until_run_id, 2147483647) > (select min(run_id) from wanted)
        and coalesce(parts.until_run_id, 2147483647) > (select min(run_id) from wanted)
    group by 1, 2
),

totals as (
    select
        run_id,
        coalesce(sum(lines), 0) as lines,
        coalesce(sum(served), 0) as served,
        coalesce(sum(in_window), 0) as in_window,
        sum(on_hand_value) as on_hand_value,
        sum(on_order_value) as on_order_value
    from wanted
    left join spans on from_run_id <= run_id and run_id < end_run_id
    group by run_id
)

update store.run_totals as stored
set lines_per_year = totals.lines,
    lines_served_per_year = totals.served,
    lines_served_in_window_per_year = totals.in_window,
    on_hand_value = totals.on_hand_value,
    on_order_value = totals.on_order_value
from totals
where stored.run_id = totals.run_id
