-- Readings, and the sums of parts wherever a total has no reading of its own.
create or replace view loadahead_private.all_load as
select series_id, time, load, false as summed from loadahead_private.load
union all
select series_id, time, load, true from loadahead_private.load_sum;
