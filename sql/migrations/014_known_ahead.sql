-- Demand that is known ahead: planned lines, kits, installed bases, new parts and last buys.

alter table store.parts add column last_order_on date;
alter table store.part_locations add column expected_per_year double;
alter table store.demand add column is_planned boolean;
alter table store.demand add column kit varchar;
alter table store.demand_patterns add column rate_source varchar;
alter table store.stock_positions add column reserved bigint;

create table store.planned_demand (
    from_run_id integer not null,
    until_run_id integer,
    sku varchar not null,
    location varchar not null,
    needed_on date not null,
    quantity double not null,
    reference varchar,
    repeat_number integer not null
);
comment on table store.planned_demand is 'One row per version of a planned line that has not happened. A kit''s are its components''.';

create table store.bom (
    from_run_id integer not null,
    until_run_id integer,
    parent varchar not null,
    sku varchar not null,
    quantity double not null,
    repeat_number integer not null
);
comment on table store.bom is 'One row per version of a component of a kit or a machine.';

create table store.installed_base (
    from_run_id integer not null,
    until_run_id integer,
    sku varchar not null,
    location varchar not null,
    from_date date not null,
    quantity double not null
);
comment on table store.installed_base is 'One row per version of the number in use at a location from a date.';

create table store.latest_demand_curves (
    sku varchar not null,
    day date not null,
    units_so_far double not null,
    units_per_day double not null
);
comment on table store.latest_demand_curves is 'One row per day on which a part''s rate is known to change, in the latest run.';

create table store.last_time_buys (
    from_run_id integer not null,
    until_run_id integer,
    sku varchar not null,
    last_order_on date not null,
    demand_ends_on date,
    demand_to_come double,
    units_needed bigint,
    units_owned bigint,
    units_to_buy bigint,
    expected_leftover double,
    chance_to_last double,
    runs_out_on date
);
comment on table store.last_time_buys is 'One row per version of the outlook of a part with a last order date.';
