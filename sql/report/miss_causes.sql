-- One row per cause of the lines that were missed from $first_day on, the most frequent first.
select cause, count(*) as lines
from missed_lines
where date >= $first_day and (is_recorded or not $is_recorded)
group by cause
order by lines desc, cause
