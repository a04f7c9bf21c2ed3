-- One row per part, or for the part $sku alone: its units in each period that had any, with those of
-- the parts that it replaces. A period is a month, unless the history has only quarters or years.
-- The forecast is for the periods of the coming year. A single value holds for all of them.
with dates as (select distinct date_trunc('month', date) as month from demand),

grain as (
    select case
        when count(*) > 2 and count(distinct month(month)) = 1 then 12
        when count(*) > 3 and count(distinct month(month) % 3) = 1 then 3
        else 1
    end as months
    from dates
),

span as (
    select
        months,
        (12 * year(as_of) + month(as_of) - 1) // months as last,
        greatest((12 * year(history_start) + month(history_start) - 1) // months, last - 119) as first
    from runs, grain
    where run_id = (select max(run_id) from run_totals)
),

by_period as (
    select
        coalesce(patterns.current_sku, demand.sku) as sku,
        (12 * year(date) + month(date) - 1) // months - first as position,
        round(sum(quantity), 3) as units
    from demand
    cross join span
    left join demand_patterns as patterns using (sku)
    where $sku is null or coalesce(patterns.current_sku, demand.sku) = $sku
    group by all
    having position >= 0
),

seen as (
    select sku, list(position order by position) as positions, list(units order by position) as units
    from by_period
    group by sku
),

estimated as (select sku, sum(demand_per_year) as rate from demand_rates group by sku),

forecasts as (
    select
        sku,
        period_months as months,
        [round(value, 3) for value in units] as forecast,
        [round(value, 3) for value in units_low] as forecast_low,
        [round(value, 3) for value in units_high] as forecast_high
    from store.latest_forecasts
)

select
    sku,
    months,
    first * months as first_month,
    last - first + 1 as periods,
    coalesce(positions, []) as positions,
    coalesce(units, []) as units,
    rate * months / 12 as units_per_period,
    coalesce(forecast, []) as forecast,
    coalesce(forecast_low, []) as forecast_low,
    coalesce(forecast_high, []) as forecast_high
from estimated
cross join span
left join seen using (sku)
left join forecasts using (sku, months)
where ($sku is null or sku = $sku) and exists (from dates) and (rate > 0 or units is not null)
order by sku
