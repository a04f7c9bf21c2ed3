-- One row per action that a decision leaves out of today's list.
select
    action_id, action, sku, from_location, to_location, quantity, value, decision,
    since as decided_on, returns_on, decision_reason, author
from store.held_actions
where run_id = (select max(run_id) from run_totals)
order by priority
limit $most
