-- One row per location with lines from $first_day on.
select
    location,
    sum(lines) as lines,
    sum(promised_lines_served) / sum(lines) as promised,
    sum(lines_served_in_replay) / sum(lines) as replayed,
    sum(lines_served) / nullif(sum(lines_recorded), 0) as delivered
from store.service_days
where date >= $first_day
group by location
order by location
