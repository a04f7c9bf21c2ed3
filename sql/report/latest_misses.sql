-- One row per missed line, the latest first.
select date, sku, location, quantity, filled_at_once, base_stock, cause
from missed_lines
order by date desc, sku, location
limit $most
