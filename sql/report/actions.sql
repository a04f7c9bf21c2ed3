-- One row per action, the most urgent first.
select actions.* exclude (run_id), parts.description, parts.criticality,
    -- For the planner to fill in.
    null::varchar as decision, null::date as until, null::varchar as decision_reason, null::varchar as author
from actions
join parts using (sku)
order by priority
limit coalesce($most, 2147483647)
