-- One row per part and location: the day's stock, before the actions.
select runs.run_id, $stored_columns
from $runs as runs
join store.stock_positions as stock_positions on holds(stock_positions, runs.run_id)
