-- One row for the last run of each of the last months, the latest first.
select as_of, stock_value, on_hand_value, on_order_value, line_direct_service
from run_totals
qualify run_id = max(run_id) over (partition by date_trunc('month', as_of))
order by run_id desc
limit 12
