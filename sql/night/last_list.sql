-- One row per proposal of the run before $run_id, held back or not, and whether it has been taken.
-- The tables of stock and orders must already hold tonight's.
with previous as (
    select max(run_id) as run_id from store.runs where status = 'completed' and run_id < $run_id
),

listed as (
    select action_id, action, sku, from_location, to_location, first_proposed_on
    from (from store.actions union all by name from store.held_actions)
    where run_id = (from previous) and action_id is not null
),

-- Only a row that starts or ends tonight can have changed.
grown_orders as (
    select distinct sku, location, from_location, is_repair
    from store.open_orders
    where from_run_id = $run_id or until_run_id = $run_id
    group by sku, location, from_location, is_repair, coalesce(order_id, due_on::varchar)
    having sum(if(from_run_id = $run_id, quantity, -quantity)) > 0
),

grown_stock as (
    select sku, location
    from store.stock_positions
    where from_run_id = $run_id or until_run_id = $run_id
    group by all
    having sum(
        if(from_run_id = $run_id, 1, -1) * (on_hand + on_order + coalesce(in_repair, 0) - backorders)
    ) > 0
)

select
    action_id,
    first_proposed_on,
    action not in ('cancel', 'expedite', 'review') and grown_orders.sku is not null as is_ordered,
    is_ordered
        or action in ('buy', 'repair', 'ship', 'transfer', 'lend') and grown_stock.sku is not null
        as is_taken
from listed
left join grown_orders
    on grown_orders.sku = listed.sku
    and grown_orders.location = to_location
    and coalesce(grown_orders.from_location, '') = coalesce(listed.from_location, '')
    and grown_orders.is_repair = (action in ('repair', 'return'))
left join grown_stock on grown_stock.sku = listed.sku and grown_stock.location = to_location
