-- Parts that must not be bought, a supplier's maximum, and superseded parts in another unit.

alter table store.parts add column is_blocked boolean default false;
alter table store.parts add column max_order_quantity bigint;
alter table store.parts add column former_unit varchar;

alter table store.planned_parts add column max_order_quantity bigint;
