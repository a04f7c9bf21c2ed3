-- Seasons, trends and moves in demand, and the forecast for the demand plots.

alter table store.demand_patterns add column season varchar;
alter table store.demand_patterns add column peak_month integer;
alter table store.demand_patterns add column trend varchar;
alter table store.demand_patterns add column moving_from varchar;
alter table store.demand_patterns add column moving_to varchar;

create table store.latest_forecasts (
    sku varchar not null,
    period_months integer not null,
    units double[] not null,
    units_low double[] not null,
    units_high double[] not null
);
comment on table store.latest_forecasts is 'One row per part with demand: its forecast for the periods of the coming year.';
comment on column store.latest_forecasts.period_months is 'Calendar months in a period.';
comment on column store.latest_forecasts.units is 'Units expected in each period after that of the as-of date. A single value holds for all.';
comment on column store.latest_forecasts.units_low is 'Lower ends of the 90% intervals of those units.';
comment on column store.latest_forecasts.units_high is 'Upper ends of the 90% intervals of those units.';
