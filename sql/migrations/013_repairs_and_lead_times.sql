-- Repairable parts, and lead times that are learnt from receipts.

alter table store.parts add column repair_days double;
alter table store.parts add column scrap_rate double default 0;
alter table store.parts add column repair_cost double;
alter table store.parts add column supplier varchar;

alter table store.planned_parts add column repair_days double;
alter table store.planned_parts add column scrap_rate double default 0;
alter table store.planned_parts add column lead_time_cv double;

alter table store.open_orders add column is_repair boolean default false;

alter table store.stock_positions add column unserviceable bigint;
alter table store.stock_positions add column in_repair bigint;

create table store.receipts (
    from_run_id integer not null,
    until_run_id integer,
    sku varchar not null,
    ordered_on date not null,
    received_on date,
    supplier varchar,
    order_id varchar,
    quantity double,
    is_repair boolean not null,
    repeat_number integer not null
);
comment on table store.receipts is 'One row per version of a delivery on a purchase or repair order.';

create table store.lead_times (
    from_run_id integer not null,
    until_run_id integer,
    sku varchar not null,
    supplier varchar,
    planned_days double not null,
    measured_days double,
    planned_days_low double,
    planned_days_high double,
    receipts bigint not null,
    open_orders bigint not null,
    planned_repair_days double,
    measured_repair_days double,
    planned_repair_days_low double,
    planned_repair_days_high double,
    repair_receipts bigint,
    open_repairs bigint
);
comment on table store.lead_times is 'One row per version of a part''s times, for the parts of which the receipts say anything.';
