-- One row per part in use that has a last order date: what it needs until its demand ends.
select runs.run_id, $stored_columns
from $runs as runs
join store.last_time_buys as last_time_buys on holds(last_time_buys, runs.run_id)
