-- One row: counts of what a planner should look at. A warning about a whole file or run, such as
-- a stalled extract, may touch every part, so those come with their text.
with flagged as (
    select sku
    from demand_patterns
    semi join part_plans using (sku)
    where has_rate_shift or has_outsized_order
),

reviews as (
    select quantity, topic = 'overdue order' as is_of_order
    from actions
    where action = 'review'
)

select
    (select count(*) from flagged) as parts_flagged,
    (select count(*) from part_plans where is_unstocked) as parts_unstocked,
    (
        select coalesce(list(message order by message), [])
        from data_issues
        where column_name = 'guard' and file is null
    ) as passed_guards,
    (select coalesce(sum(quantity), 0) from reviews where not is_of_order) as units_unhelped,
    (select count(*) from reviews where is_of_order) as orders_long_overdue,
    count(*) filter (where is_long_lot) as long_lots,
    count(*) filter (where severity = 'error') as errors,
    count(*) filter (where severity = 'fault') as faults,
    -- A flag comes with a warning, which must not count as a second problem.
    count(*) filter (
        where severity not in ('error', 'fault')
            and not is_long_lot
            and (flagged.sku is null or row_number is not null or column_name is distinct from 'quantity')
    ) as warnings,
    coalesce(
        list(message order by file, message)
            filter (where severity = 'warning' and data_issues.sku is null and row_number is null),
        []
    ) as general_warnings
from (
    select *, (column_name = 'min_order_quantity' and row_number is null and sku is not null) is true
        as is_long_lot
    from data_issues
    where column_name is distinct from 'guard' or file is not null
) as data_issues
left join flagged on flagged.sku = data_issues.sku
