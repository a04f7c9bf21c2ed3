-- The planner's overrides and decisions, and the service that was achieved.

alter table store.parts add column planner varchar;
alter table store.parts add column product_line varchar;
alter table store.locations add column region varchar;
alter table store.demand add column filled_at_once double;
alter table store.planned_parts add column overridden varchar;

alter table store.actions add column action_id varchar;
alter table store.actions add column first_proposed_on date;
alter table store.actions add column is_new boolean;
alter table store.actions add column why_back varchar;

alter table store.run_totals add column lines_per_year double;
alter table store.run_totals add column lines_served_per_year double;
alter table store.run_totals add column lines_served_in_window_per_year double;
alter table store.run_totals add column on_hand_value double;
alter table store.run_totals add column on_order_value double;

create table store.overrides (
    from_run_id integer not null,
    until_run_id integer,
    sku varchar not null,
    location varchar not null,
    min_stock bigint,
    max_stock bigint,
    until date,
    reason varchar,
    author varchar
);
comment on table store.overrides is 'One row per version of an override, in force or not.';

create table store.override_costs (
    from_run_id integer not null,
    until_run_id integer,
    sku varchar not null,
    location varchar not null,
    min_stock bigint,
    max_stock bigint,
    until date,
    reason varchar,
    author varchar,
    base_stock bigint not null,
    free_base_stock bigint not null,
    extra_stock_value double not null,
    extra_cost double not null,
    lines_lost_per_year double not null
);
comment on table store.override_costs is 'One row per version of what an override in force costs.';

create table store.decisions (
    from_run_id integer not null,
    until_run_id integer,
    action_id varchar not null,
    decision varchar not null,
    until date,
    reason varchar,
    author varchar,
    decided_on date,
    repeat_number integer not null
);
comment on table store.decisions is 'One row per decision ever read.';

create table store.decision_standings (
    from_run_id integer not null,
    until_run_id integer,
    action_id varchar not null,
    decision varchar not null,
    until date,
    decided_on date,
    number bigint not null,
    since date not null,
    quantity bigint not null,
    was_customer_waiting boolean not null,
    status varchar not null,
    why_ended varchar,
    absent_since date,
    back_on date,
    is_from_workbook boolean not null
);
comment on table store.decision_standings is 'One row per version of how an action''s latest decision stands.';

create table store.held_actions as
select
    * exclude (is_new, why_back),
    null::varchar as decision,
    null::date as since,
    null::date as returns_on,
    null::varchar as decision_reason,
    null::varchar as author
from store.actions
limit 0;
comment on table store.held_actions is 'One row per run and action that a decision left out of its list.';

create table store.service_days (
    date date not null,
    location varchar not null,
    lines bigint not null,
    lines_recorded bigint not null,
    lines_served bigint not null,
    lines_served_in_replay bigint not null,
    promised_lines_served double not null,
    is_by_day boolean not null
);
comment on table store.service_days is 'One row per day and location with lines, after the first run.';

create table store.missed_lines (
    date date not null,
    sku varchar not null,
    location varchar not null,
    quantity double not null,
    cause varchar not null,
    is_recorded boolean not null,
    filled_at_once double,
    is_served_in_replay boolean not null,
    base_stock bigint
);
comment on table store.missed_lines is 'One row per line that was not served at once, after the first run.';
