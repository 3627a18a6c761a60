-- name: load_seen
-- prepared
select day, hours, provisional from model_load_day where series_id = %(series_id)s and day >= %(first_day)s order by day

-- name: estimated_hours
-- prepared
-- Counted from the first day.
select distinct floor(date_part('epoch', time - %(first_day)s) / 3600)::integer as hour
from estimate_times(%(series_id)s, %(first_day)s) as time

-- name: days_seen
select count(*) as days, max(day) as newest from model_load_day where series_id = %(series_id)s

-- name: forget_load
-- prepared
delete from model_load_day where series_id = %(series_id)s and day = any(%(days)s)

-- name: copy_load
copy model_load_day (series_id, day, hours, provisional) from stdin

-- name: temperatures
select array_agg(date_part('epoch', time)), array_agg(temperature)
from area_hour
where area_id = %(area_id)s and time between %(first_time)s and %(last_time)s

-- name: forecasts
-- What each vintage expected of the next UTC day. A value's key is its issue's minute, plus a second for each hour.
select
    array_agg(date_part('epoch', date_trunc('minute', issued_at)) + date_part('hour', time at time zone 'UTC')),
    array_agg(temperature)
from area_forecast
where
    area_id = %(area_id)s and source_id = %(source_id)s and issued_at between %(first_time)s and %(last_time)s
    and time between %(first_time)s and %(last_time)s + interval '48 hours'
    and (time at time zone 'UTC')::date = (issued_at at time zone 'UTC')::date + 1

-- name: series_of_area
select id from series where area_id = %(area_id)s order by id

-- name: is_needed
-- Whether a series has any fit or live run from after a moment.
select
where
    exists (select from fit where series_id = %(series_id)s and trained_at > %(since)s)
    or exists (
        select from run
        where series_id = %(series_id)s and ends_at > %(since)s and issued_at > %(since)s and backtest_id is null
            and purpose in ('live', 'unreconciled', 'warm_up')
    )

-- name: fits
delete from fit where series_id = %(series_id)s and trained_at > %(since)s

-- name: fits_of_books
-- A book also learns from the time before a member joined, of which its own sums show nothing.
delete from fit
where trained_at > %(since)s and series_id = any(array(
    select id from related_series(%(series_id)s)
    where not is_part and not during @> tstzrange(%(since)s, %(until)s, '[]') and during && tstzrange(%(until)s, null)
))

-- name: runs
-- The forecasts stay as published, and only leave the track record. `corrected_at` makes users hear of a correction.
update run
set outdated_at = coalesce(outdated_at, now()), corrected_at = case when %(corrected)s then now() end
where
    series_id = %(series_id)s and kind = 'day-ahead' and purpose in ('live', 'unreconciled', 'warm_up')
    and ends_at > %(since)s and issued_at > %(since)s
    and (outdated_at is null or %(corrected)s and corrected_at is null)
    and not exists (
        select from run
        where series_id = %(series_id)s and kind = 'day-ahead' and published and issued_at > %(forgotten_at)s
    )

-- name: reruns
-- Deletes the reruns of live issues that used the observed weather of these UTC days. `score` repeats the recent ones.
delete from run r
using series s, unnest(%(days)s::timestamptz[]) as day
where
    s.area_id = %(area_id)s and r.series_id = s.id and r.purpose = 'hindsight' and r.backtest_id is null
    and r.ends_at > day and r.starts_at < day + interval '24 hours'
returning r.id, r.starts_at, r.ends_at

-- name: series_of_driver
select s.id from driver d join series s on s.config -> 'drivers' ? d.name where d.id = %(driver_id)s order by s.id
