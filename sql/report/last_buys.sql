-- One row per part with a last order date, or for the part $sku alone, the earliest first.
select * exclude (run_id)
from last_time_buys
where $sku is null or sku = $sku
order by last_order_on, sku
