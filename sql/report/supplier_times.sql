-- One row per supplier, and one for all repairs, with receipts: the most costly difference first.
-- Stock for a difference is the demand in those days, and the matching part of the safety stock,
-- which grows with the root of the resupply time.
with times as (
    select sku, supplier, false as is_repair, stated_days, measured_days, planned_days, receipts
    from lead_times
    union all
    select sku, null, true, stated_repair_days, measured_repair_days, planned_repair_days,
        repair_receipts
    from lead_times
),

by_part as (
    select
        times.*,
        unit_cost,
        if(is_repair, 1 - scrap_rate, if(parts.repair_days is null, 1, scrap_rate)) as share,
        share * (measured_days - times.stated_days) as extra_days,
        plans.demand_per_year / 365 as units_a_day,
        coalesce(repair_plans.resupply_days, times.planned_days) as planned_resupply,
        greatest(
            plans.total_stock - plans.order_quantity + 1 - units_a_day * planned_resupply, 0
        ) as safety_stock,
        planned_resupply + share * (times.stated_days - times.planned_days) as stated_resupply
    from times
    join parts using (sku)
    join part_plans as plans using (sku)
    left join (select sku, resupply_days from repair_plans) as repair_plans using (sku)
    where measured_days is not null
)

select
    supplier,
    is_repair,
    count(*) as parts,
    sum(receipts) as receipts,
    avg(stated_days) as stated_days,
    avg(measured_days) as measured_days,
    sum(unit_cost * (
        units_a_day * extra_days
        + safety_stock / sqrt(greatest(planned_resupply, 1))
            * (sqrt(greatest(stated_resupply + extra_days, 0)) - sqrt(greatest(stated_resupply, 0)))
    )) as extra_stock_value
from by_part
group by all
order by abs(extra_stock_value) desc, is_repair, supplier
