-- Readings, and the sums that stand in for totals without readings. A series is in one or the other.
create or replace view loadahead_private.all_load as
select series_id, time, load, false as summed from loadahead_private.load
union all
select series_id, time, load, true from loadahead_private.load_sum;
