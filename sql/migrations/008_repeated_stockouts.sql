-- Identical rows of stockouts are numbered, as in every input table without a key. Otherwise
-- removing one of two would not show as a change.

create table store.stockout_versions as
select
    *,
    (row_number() over (
        partition by sku, location, from_date, to_date, from_run_id, until_run_id
    ) - 1)::integer as repeat_number
from store.stockouts;
drop table store.stockouts;
alter table store.stockout_versions rename to stockouts;
comment on table store.stockouts is 'One row per version of a stockouts input row.';
