-- One row per override in force, those that end first at the top.
select *, until - as_of as days_left
from override_costs
order by until nulls last, abs(extra_stock_value) desc, sku, location
