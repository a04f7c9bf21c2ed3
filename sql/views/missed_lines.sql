-- One row per line since the first run that was not served at once, with its cause.
select (select max(run_id) from $runs) as run_id, $stored_columns
from store.missed_lines as missed_lines
