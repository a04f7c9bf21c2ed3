-- One row per action that is left out of today's list for a rejection or a snooze.
select
    runs.run_id,
    held.action_id,
    held.action,
    held.sku,
    held.from_location,
    held.to_location,
    held.quantity,
    held.value,
    held.order_id,
    held.first_proposed_on,
    held.decision,
    held.since as decided_on,
    held.returns_on as until,
    held.decision_reason as reason,
    held.author,
    held.reason as action_reason
from $runs as runs
join store.held_actions as held on held.run_id = runs.run_id
where held.decision <> 'accept'
