-- One row per month and location, over the days after the first run: the service that was
-- promised, replayed and delivered.
select
    (select max(run_id) from $runs) as run_id,
    date_trunc('month', date)::date as month,
    location,
    sum(days.lines)::bigint as lines,
    case when sum(days.lines_recorded) > 0 then sum(days.lines_served)::bigint end as lines_served,
    sum(days.lines_served_in_replay)::bigint as lines_served_in_replay,
    sum(days.promised_lines_served) / sum(days.lines) as promised_line_direct_service,
    sum(days.promised_lines_served) as promised_lines_served,
    sum(days.lines_recorded)::bigint as lines_recorded
from store.service_days as days
group by month, location
