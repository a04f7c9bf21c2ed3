-- One row, or none without stock. A part's excess is what its whole network holds beyond its levels.
with pooling as (
    select (settings_json ->> '$.actions.use_up_superseded') = 'true'
    from runs
    where run_id = (select max(run_id) from run_totals)
),

by_part as (
    select
        sum(on_hand * unit_cost) as on_hand_value,
        sum(backorders) as backorders,
        sum((position - base_stock - least(coalesce(reserved, 0), greatest(position - base_stock, 0))) * unit_cost) as beyond_levels
    from stock_positions
    join parts using (sku)
    left join demand_patterns using (sku)
    group by case when (from pooling) then coalesce(current_sku, sku) else sku end
)

select
    sum(on_hand_value) as on_hand_value,
    sum(backorders) as backorders,
    sum(greatest(beyond_levels, 0)) as excess_value,
    count(*) filter (where beyond_levels > 0) as parts_in_excess,
    (select count(*) from dismissed_actions) + (select count(*) from accepted_actions) as held_actions
from by_part
having count(*) > 0
