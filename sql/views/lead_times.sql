-- One row per part: its lead time and repair time, as stated, as measured and as planned on.
select
    runs.run_id,
    parts.sku,
    coalesce(parts.supplier, learnt.supplier) as supplier,
    parts.lead_time_days as stated_days,
    coalesce(learnt.planned_days, parts.lead_time_days) as planned_days,
    learnt.measured_days,
    learnt.planned_days_low,
    learnt.planned_days_high,
    coalesce(learnt.receipts, 0) as receipts,
    coalesce(learnt.open_orders, 0) as open_orders,
    parts.repair_days as stated_repair_days,
    coalesce(learnt.planned_repair_days, parts.repair_days) as planned_repair_days,
    learnt.measured_repair_days,
    learnt.planned_repair_days_low,
    learnt.planned_repair_days_high,
    case when parts.repair_days is not null then coalesce(learnt.repair_receipts, 0) end as repair_receipts,
    case when parts.repair_days is not null then coalesce(learnt.open_repairs, 0) end as open_repairs
from $runs as runs
join store.parts as parts on holds(parts, runs.run_id)
left join store.lead_times as learnt on learnt.sku = parts.sku and holds(learnt, runs.run_id)
