create or replace view loadahead.load_revisions as
select
    s.name as series, r.time, r.time at time zone s.timezone as local_time, r.load, r.replaced_at,
    r.provisional is true as provisional
from loadahead_private.load_revision r
join loadahead_private.series s on s.id = r.series_id;

comment on view loadahead.load_revisions is 'The earlier values of load readings that were revised, deleted or undone.';
comment on column loadahead.load_revisions.load is 'The earlier value, in MW.';
comment on column loadahead.load_revisions.provisional is 'Whether that value was an estimate.';
