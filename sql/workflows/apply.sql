-- name: lock
select take_write_lock('apply')

-- name: knows_zone
-- Fails if the server has no such time zone.
select now() at time zone %(timezone)s

-- name: stations
select id, name, active, latitude, longitude, weather_models from station

-- name: save_station
insert into station (name, latitude, longitude, weather_models)
values (%(name)s, %(latitude)s, %(longitude)s, %(weather_models)s)
on conflict (name) do update
set active = true, latitude = excluded.latitude, longitude = excluded.longitude, weather_models = excluded.weather_models
returning id

-- name: retire_stations
update station set active = false where active and name <> all(%(listed)s) returning name

-- name: save_series
insert into series (
    name, timezone, grid_origin, interval_minutes, measured_minutes, issue_time, load_delay, load_limit, config
)
values (
    %(name)s, %(timezone)s, %(grid_origin)s, %(interval_minutes)s, %(measured_minutes)s, %(issue_time)s,
    %(load_delay)s, %(load_limit)s, %(config)s
)
on conflict (name) do update set
    active = true, timezone = excluded.timezone, grid_origin = excluded.grid_origin,
    interval_minutes = excluded.interval_minutes, measured_minutes = excluded.measured_minutes,
    issue_time = excluded.issue_time, load_delay = excluded.load_delay, load_limit = excluded.load_limit,
    config = excluded.config, calendar_version = null,
    rescheduled_at = case
        when (series.active, series.timezone, series.issue_time, series.config -> 'updates')
            is distinct from (true, excluded.timezone, excluded.issue_time, excluded.config -> 'updates')
        then now() else series.rescheduled_at
    end
returning id

-- name: question_size
select question_size(%(series_id)s, %(what)s, %(factor)s::float8, %(added)s::float8) as doubt

-- name: crossed_limits
-- Of these days, the next one whose low limit is not below its high one, or else the latest.
select date, high, low
from unnest(%(days)s::date[]) as date, limits_on(%(series_id)s, date)
where low >= high
order by date < current_date, abs(date - current_date)
limit 1

-- name: recent_load
-- The range of a series' last four weeks of readings, but for an odd day. All null without readings.
select
    percentile_disc(0.1) within group (order by d.nadir) as lowest,
    percentile_disc(0.5) within group (order by d.nadir) as usual_nadir,
    percentile_disc(0.5) within group (order by d.peak) as usual_peak,
    percentile_disc(0.9) within group (order by d.peak) as highest
from series s
cross join lateral (select (last_reading(s.id) at time zone s.timezone)::date offset 0) as last (date)
cross join daily_peaks(s.id, s.timezone, make_interval(mins => s.interval_minutes), last.date - 28, last.date, now()) as d
where s.name = %(name)s

-- name: retire_series
-- Series that are no longer listed keep their data, and jobs skip them.
update series set active = false where active and name <> all(%(listed)s) returning name

-- name: save_parts
-- A new part must not erase a total's past sums. The sums are redone where the members differ.
with listed as (
    select s.id as part_id, range_agg(tstzrange(stay.starts_at, stay.ends_at)) as during
    from unnest(%(parts)s::text[], %(starts)s::timestamptz[], %(ends)s::timestamptz[]) as stay (name, starts_at, ends_at)
    join series s using (name)
    group by s.id
),
stored as (select part_id, during from series_part where total_id = %(series_id)s),
removed as (
    delete from series_part where total_id = %(series_id)s and part_id not in (select part_id from listed)
),
saved as (
    insert into series_part (total_id, part_id, during, joined_later)
    select %(series_id)s, part_id, during, exists (select from load_sum where series_id = %(series_id)s)
    from listed
    on conflict (total_id, part_id) do update set during = excluded.during where series_part.during <> excluded.during
)
insert into change (topic, source_id, first_time, last_time)
select distinct 'load', %(series_id)s::integer, coalesce(lower(span), '1900-01-01Z'), coalesce(upper(span), '2200-01-01Z')
from listed l
full join stored s using (part_id)
cross join unnest(coalesce((l.during - s.during) + (s.during - l.during), l.during, s.during)) as span
returning first_time, last_time

-- name: day_ahead_span
-- The span of a book's newest published forecast, up to the end of the day after its issue.
select r.starts_at, ((r.issued_at at time zone s.timezone)::date + 2)::timestamp at time zone s.timezone as ends_at
from series s
cross join lateral (
    select issued_at, starts_at from run where series_id = s.id and kind = 'day-ahead' and published order by issued_at desc limit 1
) as r
where s.id = %(series_id)s and is_book(s.id)

-- name: redo_new_books
-- A total that has become a book, or has ceased to be one, needs its whole history refreshed.
insert into change (topic, source_id, first_time, last_time)
select 'load', id, '1900-01-01Z', '2200-01-01Z' from placed_series where is_book <> (id = any(%(books)s::integer[]))

-- name: find_area
select id from area where definition = %(definition)s

-- name: add_area
insert into area (definition, timezone, issue_time, grid_origin, weighted_by_user)
values (%(definition)s, %(timezone)s, %(issue_time)s, %(grid_origin)s, %(weighted_by_user)s)
returning id

-- name: add_region
insert into area_station (area_id, region, station_id, weight, weight_series_id)
select %(area_id)s, %(region)s, id, %(weight)s, (select id from series where name = %(series)s)
from station
where name = any(%(stations)s)

-- name: set_area
update series set area_id = %(area_id)s where id = %(series_id)s

-- name: unused_areas
select id from area where id not in (select area_id from series where area_id is not null) order by id

-- name: drop_area_changes
delete from change where topic = 'area' and source_id = %(area_id)s

-- name: redo_everything
-- Queues a source's whole history for the next refresh.
insert into change (topic, source_id, first_time, last_time)
values (%(topic)s, %(source_id)s, '1900-01-01Z', '2200-01-01Z')

-- name: redo_stations
-- The new area's full hours may fall at other minutes than those that its stations have so far.
insert into change (topic, source_id, first_time, last_time)
select distinct 'weather', station_id, timestamptz '1900-01-01Z', timestamptz '2200-01-01Z'
from area_station
where area_id = %(area_id)s
