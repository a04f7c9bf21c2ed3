-- One row per decision without a date, with the day of the run that first read its last copy.
select action_id, decision, until, max(as_of) as read_on
from store.decisions
join store.runs on run_id = from_run_id
where until_run_id is null and decided_on is null
group by all
