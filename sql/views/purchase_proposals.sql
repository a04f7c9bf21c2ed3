-- One row per supplier from whom there is something to buy today. Null is for parts without one.
select
    run_id,
    supplier,
    count(*) as purchases,
    sum(quantity)::bigint as quantity,
    sum(value) as value,
    min(order_by) as order_by
from $schema.actions
where action = 'buy'
group by run_id, supplier
