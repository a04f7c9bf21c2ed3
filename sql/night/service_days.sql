-- Adds up the `judged` lines, beside what the plan of their time promised at their location.
insert into store.service_days
with spans as (
    select
        from_run_id,
        coalesce(until_run_id, 2147483647) as end_run_id,
        location,
        sum(coalesce(lines_per_year, demand_per_year)) as lines,
        sum(coalesce(lines_per_year * line_direct_service, demand_per_year * direct_service)) as served
    from store.service_kpis
    where demand_per_year > 0
    group by all
),

lines as (from judged asof join plan_days on date > as_of),

promises as (
    select run_id, location, sum(lines) as lines, sum(served) as served
    from (select distinct run_id from lines)
    join spans on from_run_id <= run_id and run_id < end_run_id
    group by all
),

overall as (select run_id, sum(served) / sum(lines) as share from promises group by run_id)

select
    date,
    location,
    count(*),
    count(is_served),
    count(*) filter (where is_served),
    count(*) filter (where is_served_in_replay),
    -- Where the plan expected no demand, the promise is that of all locations.
    sum(coalesce(promises.served / promises.lines, overall.share, 0)),
    $is_by_day
from lines
left join promises using (run_id, location)
left join overall using (run_id)
group by date, location
