-- One row per part and lane, for each part's busiest lanes, for the skus from $first to before $end.
select sku, from_location, to_location, units_per_year, cost_per_year
from lateral_flows
where ($first is null or sku >= $first) and ($end is null or sku < $end)
qualify row_number() over (
    partition by sku order by units_per_year desc, from_location, to_location
) <= 6
order by sku, units_per_year desc, from_location, to_location
