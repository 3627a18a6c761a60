-- Evenly spaced load, so that a plain mean is a mean over time. Where a logger wrote only on change, interval means
-- replace its readings.
create or replace view loadahead_private.even_load as
select l.series_id, l.time, l.load, l.summed
from loadahead_private.all_load l
where not exists (select from loadahead_private.load_held h where h.series_id = l.series_id and h.time = l.time)
union all
select series_id, time, load, false from loadahead_private.load_held where load is not null and not (ahead and time > now());
