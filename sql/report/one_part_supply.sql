-- One row: the part's lead times, and its repairs if it has any.
select lead_times.*, repair_plans.* exclude (run_id, sku)
from lead_times
left join repair_plans using (sku)
where sku = $sku
