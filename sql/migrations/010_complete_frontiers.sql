-- A single site's frontier is complete, and so is not extended at the catalogue's prices.

alter table store.frontiers add column is_complete boolean default false;
