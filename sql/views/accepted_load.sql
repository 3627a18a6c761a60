-- The load that forecasts are scored against: every reading except those that a user rejected. Readings that were flagged
-- automatically still count.
create or replace view loadahead_private.accepted_load as
select l.series_id, l.time, l.load
from loadahead_private.even_load l
where not exists (
    select from loadahead_private.load_flag f where f.series_id = l.series_id and f.time = l.time and f.flag = 'rejected'
);
