-- One row per part and location whose level or quantity differs from the previous run's or from
-- those in use. A level that is new or gone counts as a change from or to zero.
with kept as (
    /* As in recommendations, but without its join to service_kpis, which takes much memory. */
    select
        runs.run_id,
        levels.sku,
        levels.location,
        levels.base_stock,
        earlier.base_stock as previous_base_stock,
        given.current_base_stock,
        levels.order_quantity,
        earlier.order_quantity as previous_order_quantity,
        coalesce(given.current_reorder_point, given.current_base_stock - 1) as current_reorder_point
    from $runs as runs
    join store.levels as levels on holds(levels, runs.run_id)
    join store.parts as parts on parts.sku = levels.sku and holds(parts, runs.run_id)
    left join store.levels as earlier
        on earlier.sku = levels.sku
        and earlier.location = levels.location
        and holds(earlier, runs.previous_run_id)
    left join store.part_locations as given
        on given.sku = levels.sku and given.location = levels.location and holds(given, runs.run_id)
),

gone as (
    select
        runs.run_id,
        earlier.sku,
        earlier.location,
        0::bigint as base_stock,
        earlier.base_stock as previous_base_stock,
        null::bigint as current_base_stock,
        1::bigint as order_quantity,
        earlier.order_quantity as previous_order_quantity,
        null::bigint as current_reorder_point,
        parts.unit_cost
    from $runs as runs
    join store.levels as earlier on earlier.until_run_id = runs.run_id
    join store.parts as parts on parts.sku = earlier.sku and holds(parts, runs.previous_run_id)
    left join store.levels as later
        on later.sku = earlier.sku
        and later.location = earlier.location
        and later.from_run_id = runs.run_id
    where later.sku is null
),

differences as (
    select
        levels.run_id,
        levels.sku,
        levels.location,
        levels.base_stock,
        levels.previous_base_stock,
        levels.current_base_stock,
        levels.base_stock - coalesce(levels.previous_base_stock, 0) as change_units,
        levels.base_stock - levels.current_base_stock as units_over_current,
        levels.order_quantity,
        levels.previous_order_quantity,
        levels.current_reorder_point,
        levels.base_stock <> coalesce(levels.previous_base_stock, 0)
            or levels.order_quantity <> coalesce(levels.previous_order_quantity, 1) as is_changed,
        coalesce(
            levels.base_stock <> levels.current_base_stock
                or levels.base_stock - levels.order_quantity <> levels.current_reorder_point,
            false
        ) as differs_from_current,
        coalesce(parts.unit_cost, levels.unit_cost) as unit_cost
    from (select *, null::double as unit_cost from kept union all select * from gone) as levels
    left join store.parts as parts on parts.sku = levels.sku and holds(parts, levels.run_id)
)

select
    differences.run_id,
    differences.sku,
    differences.location,
    differences.base_stock,
    differences.previous_base_stock,
    differences.change_units,
    differences.change_units * differences.unit_cost as change_value,
    differences.current_base_stock,
    differences.units_over_current,
    differences.units_over_current * differences.unit_cost as value_over_current,
    case
        when not differences.is_changed then 'differs from current stock'
        else coalesce(plans.cause, 'part removed')
    end as cause,
    differences.base_stock - differences.order_quantity as reorder_point,
    differences.order_quantity,
    differences.previous_order_quantity,
    differences.current_reorder_point,
    differences.is_changed,
    differences.differs_from_current
from differences
left join store.plans as plans
    on plans.sku = differences.sku and plans.from_run_id = differences.run_id
where differences.is_changed or differences.differs_from_current
