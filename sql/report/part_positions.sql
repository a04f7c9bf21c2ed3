-- One row per part and location: its stock today, for the skus from $first to before $end.
select sku, location, on_hand, on_order, unserviceable, in_repair, backorders, promised, position, base_stock, reserved,
    round(stockout_risk, 3) as stockout_risk
from stock_positions
where ($first is null or sku >= $first) and ($end is null or sku < $end)
order by sku, location
