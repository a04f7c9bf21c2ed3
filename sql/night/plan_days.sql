-- One row per day on which a run was made: its last run, whose plan holds from the next day on. A
-- run as of an earlier day sets aside those made before it for later days.
create or replace temporary table plan_days as
select run_id, as_of
from store.runs
where status in ('completed', 'running')
qualify as_of < coalesce(
    min(as_of) over (order by run_id rows between 1 following and unbounded following),
    date '9999-12-31'
)
