-- Firm orders, the dates of actions, the memory that holds levels still, and rolling backtests.

alter table store.open_orders add column is_firm boolean default false;
alter table store.open_orders add column ordered_on date;

alter table store.actions add column order_by date;
alter table store.actions add column arrives_on date;
alter table store.actions add column is_customer_waiting boolean;
alter table store.actions add column topic varchar;

create table store.level_moves (
    sku varchar not null,
    direction integer not null,
    moved_on date not null
);
comment on table store.level_moves is 'One row per part whose levels lately moved without an order of its own or a change of its inputs.';
comment on column store.level_moves.direction is '1 if its total stock rose, and -1 if it fell.';
comment on column store.level_moves.moved_on is 'As-of date of the run that moved it.';

alter table main.backtests add column every_days integer;
comment on column main.backtests.every_days is 'Days between two plans. Null if it planned once.';
alter table main.backtests add column on_hand_value double;
comment on column main.backtests.on_hand_value is 'Stock on the shelves at unit cost, mean over the days.';
alter table main.backtests add column on_order_value double;
comment on column main.backtests.on_order_value is 'Units on order or in transit at unit cost, mean over the days.';
alter table main.backtests add column purchase_value double;
comment on column main.backtests.purchase_value is 'All purchases placed, at unit cost.';
alter table main.backtests add column cancelled_value double;
comment on column main.backtests.cancelled_value is 'All purchases cancelled, at unit cost.';
alter table main.backtests add column same_service_on_hand_value double;
comment on column main.backtests.same_service_on_hand_value is 'on_hand_value with which the verified plan serves as many lines as the levels in use. Null if that was not found.';
comment on column main.backtests.from_date is 'First day replayed. Each plan saw only the days before its own first day.';
comment on column main.backtests.stock_value is 'Base stock of all those parts at unit cost, mean over the days.';
comment on column main.backtest_parts.profile is 'Base stocks in units in the last plan: the depot, then the centres by name.';
comment on column main.backtest_parts.stock_value is 'Base stock at unit cost, mean over the days.';

create table main.backtest_periods (
    backtest_id integer not null,
    plan varchar not null,
    period_start date not null,
    days bigint not null,
    lines bigint not null,
    lines_served bigint not null,
    lines_served_in_window bigint not null,
    promised_line_direct_service double,
    on_hand_value double not null,
    on_order_value double not null,
    purchase_value double not null,
    cancelled_value double not null,
    levels_changed bigint not null
);
comment on table main.backtest_periods is 'One row per backtest, plan and period.';
comment on column main.backtest_periods.backtest_id is 'Number of the backtest, rising.';
comment on column main.backtest_periods.plan is 'verified, metric, or current for the levels in use.';
comment on column main.backtest_periods.period_start is 'First day of the period.';
comment on column main.backtest_periods.days is 'Days in the period.';
comment on column main.backtest_periods.lines is 'Orders that came in the period.';
comment on column main.backtest_periods.lines_served is 'Those served in full from the shelf.';
comment on column main.backtest_periods.lines_served_in_window is 'Those served in full within the window.';
comment on column main.backtest_periods.promised_line_direct_service is 'Direct service by lines that the plan in force promised, 0 to 1.';
comment on column main.backtest_periods.on_hand_value is 'Stock on the shelves at unit cost, mean over the ends of the days.';
comment on column main.backtest_periods.on_order_value is 'Units on order or in transit at unit cost, mean over the ends of the days.';
comment on column main.backtest_periods.purchase_value is 'Purchases placed, at unit cost.';
comment on column main.backtest_periods.cancelled_value is 'Purchases cancelled, at unit cost.';
comment on column main.backtest_periods.levels_changed is 'Levels by part and location that changed on the first day.';
