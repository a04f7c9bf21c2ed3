-- One row per demand line that counted.
select
    runs.run_id,
    demand.date,
    demand.sku,
    demand.location,
    demand.quantity,
    demand.is_planned,
    demand.kit,
    demand.filled_at_once
from $runs as runs
join store.demand as demand on holds(demand, runs.run_id)
