-- One row per month with lines since the first run, the latest first.
select
    month,
    sum(lines) as lines,
    sum(promised_lines_served) / sum(lines) as promised,
    sum(lines_served_in_replay) / sum(lines) as replayed,
    sum(lines_served) / nullif(sum(lines_recorded), 0) as delivered
from achieved_service
group by month
order by month desc
limit 24
