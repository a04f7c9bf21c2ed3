-- One row per kind of action.
select action, count(*) as actions, count(*) filter (where is_new) as new_actions,
    sum(quantity) as units, sum(value) as value
from actions
group by action
order by list_position(['buy', 'repair', 'ship', 'transfer', 'lend', 'return', 'expedite', 'review', 'cancel'], action)
