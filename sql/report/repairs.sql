-- One row, or none without repairable parts: the year's repairs, and where the pool is.
with today as (
    select
        sum(on_hand) as on_hand,
        sum(unserviceable) as unserviceable,
        sum(in_repair) as in_repair,
        sum(on_order) as on_order
    from stock_positions
    where unserviceable is not null
),

planned as (
    select
        count(*) as parts,
        count(*) filter (where repair_cost_per_year is null) as parts_without_cost,
        sum(repairs_per_year) as repairs_per_year,
        sum(repair_cost_per_year) as repair_cost_per_year,
        sum(scrap_per_year) as scrap_per_year,
        sum(scrap_cost_per_year) as scrap_cost_per_year,
        sum(total_stock) as total_stock,
        sum(mean_on_hand) as mean_on_hand,
        sum(mean_in_transit) as mean_in_transit,
        sum(mean_in_repair) as mean_in_repair,
        sum(mean_on_order) as mean_on_order
    from repair_plans
)

from planned, today
where parts > 0
