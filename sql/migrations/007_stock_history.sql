-- Stock positions and open orders are kept for every run, as changes. Until now these tables held
-- only the latest run's rows, so those hold from that run on.

alter table store.stock_positions rename column run_id to from_run_id;
alter table store.stock_positions add column until_run_id integer;
comment on table store.stock_positions is 'One row per version of a part''s position at a location.';

create table store.open_order_versions as
select
    run_id as from_run_id,
    null::integer as until_run_id,
    * exclude (run_id),
    (row_number() over (
        partition by sku, location, quantity, due_on, order_id, from_location, is_shipped
    ) - 1)::integer as repeat_number
from store.open_orders;
drop table store.open_orders;
alter table store.open_order_versions rename to open_orders;
comment on table store.open_orders is 'One row per version of an order line with units still to come.';
