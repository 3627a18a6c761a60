-- Renaming, joining and deleting weather sources. Names in braces are filled in from ingest/storing/tables.py.

-- name: spans
-- The issue times of a source's forecasts, by station.
select s.id as station_id, s.name as station, f.count, f.first, f.last
from station s
cross join lateral (
    select count(*) as count, min(issued_at) as first, max(issued_at) as last
    from (
        select issued_at from weather_forecast where station_id = s.id and source_id = %(source_id)s
        union all
        select issued_at from weather_forecast_daily where station_id = s.id and source_id = %(source_id)s
    ) own
) f
where f.count > 0
order by s.id

-- name: rename
update weather_source set name = %(name)s where id = %(source_id)s

-- name: first_difference
select issued_at
from {table}
where station_id = %(station_id)s and source_id in (%(source_id)s, %(kept_id)s) and issued_at between %(first)s and %(last)s
group by issued_at, {moment}
having count(distinct ({values})) > 1
order by issued_at
limit 1

-- name: copy_values
insert into {table} ({key}, {values}, import_id)
select station_id, issued_at, %(kept_id)s, {moment}, {values}, import_id
from {table}
where station_id = %(station_id)s and source_id = %(source_id)s and issued_at between %(first)s and %(last)s
on conflict do nothing

-- name: hand_over_records
with timed as (
    update weather_forecast_revision set source_id = %(kept_id)s where source_id = %(source_id)s
),
daily as (
    update weather_forecast_daily_revision set source_id = %(kept_id)s where source_id = %(source_id)s
),
verdicts as (
    update weather_verdict v set source_id = %(kept_id)s
    where source_id = %(source_id)s and variable = 'forecast' and not exists (
        select from weather_verdict k
        where (k.station_id, k.time, k.variable, k.source_id) = (v.station_id, v.time, v.variable, %(kept_id)s)
    )
)
update import set weather_source_ids = array_replace(weather_source_ids, %(source_id)s::integer, %(kept_id)s::integer)
where %(source_id)s = any(weather_source_ids)

-- name: withdraw_imports
-- An import that wrote only to this source is marked as undone, so that its days can be fetched again.
update import set undone_at = now(), undone_by = author()
where weather_source_ids <@ array[%(source_id)s::integer] and undone_at is null

-- name: delete_values
delete from {table}
where station_id = %(station_id)s and source_id = %(source_id)s and issued_at between %(first)s and %(last)s

-- name: derived_spans
select a.id as area_id, f.first_time, f.last_time, f.first_issue, f.last_issue
from area a
cross join lateral (
    select min(time) as first_time, max(time) as last_time, min(issued_at) as first_issue, max(issued_at) as last_issue
    from area_forecast
    where area_id = a.id and source_id = %(source_id)s
) f
where f.first_time is not null

-- name: delete_derived
-- A refresh would not look for these once their source is gone.
delete from area_forecast
where area_id = %(area_id)s and source_id = %(source_id)s and time between %(first_time)s and %(last_time)s

-- name: delete_records
with timed as (delete from weather_forecast_revision where source_id = %(source_id)s),
daily as (delete from weather_forecast_daily_revision where source_id = %(source_id)s),
verdicts as (delete from weather_verdict where source_id = %(source_id)s and variable = 'forecast'),
flags as (delete from vintage_flag where source_id = %(source_id)s),
weights as (delete from area_source where source_id = %(source_id)s)
update import set weather_source_ids = array_remove(weather_source_ids, %(source_id)s::integer)
where %(source_id)s = any(weather_source_ids)

-- name: delete
delete from weather_source where id = %(source_id)s
