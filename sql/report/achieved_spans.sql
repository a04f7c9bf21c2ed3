-- One row for each of the last $spans of days that has lines, the shortest first. Where at least half
-- of a span's lines say what the customer got, it counts those. Otherwise it counts the replay.
with run as (select max_by(as_of, run_id) as as_of from run_totals),

spans as (
    select
        days,
        min(date) as first_day,
        2 * sum(lines_recorded) >= sum(service_days.lines) as is_recorded,
        if(is_recorded, sum(lines_recorded), sum(service_days.lines)) as lines,
        if(is_recorded, sum(service_days.lines_served), sum(lines_served_in_replay)) as lines_served,
        sum(lines_served_in_replay) / sum(service_days.lines) as replay_share,
        sum(promised_lines_served) / sum(service_days.lines) as promised_share,
        bool_and(is_by_day) as is_by_day
    from (select unnest($spans) as days)
    cross join run
    join store.service_days on date > as_of - days and date <= as_of
    group by days
),

-- One shortage misses several lines at a location, and one at the depot reaches several locations.
-- Only the misses that the promise allows for say how large chance makes such clumps.
by_part as (
    select days, count(*) as misses
    from spans
    join store.missed_lines as missed on date >= first_day and (missed.is_recorded or not spans.is_recorded)
    where cause in ('demand above the level', 'not stocked by the plan')
    group by days, sku
)

select spans.*, coalesce(clumping, 1) as clumping
from spans
left join (select days, sum(misses * misses) / sum(misses) as clumping from by_part group by days) using (days)
order by days
