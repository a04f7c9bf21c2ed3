-- One row per earlier run and action among the `decided`.
select action_id, as_of, first_proposed_on, quantity, is_customer_waiting
from (from store.actions union all by name from store.held_actions)
semi join decided using (action_id)
join store.runs using (run_id)
order by run_id
