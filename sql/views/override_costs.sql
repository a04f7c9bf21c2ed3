-- One row per override in force, with what the part's plan would be without it.
select runs.run_id, $stored_columns
from $runs as runs
join store.override_costs as override_costs on holds(override_costs, runs.run_id)
