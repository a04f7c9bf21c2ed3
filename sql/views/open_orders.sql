-- One row per order line with units still to come.
select runs.run_id, $stored_columns
from $runs as runs
join store.open_orders as open_orders on holds(open_orders, runs.run_id)
