-- Each statement moves `incoming` into its table, keeps what it replaces, and notes the span that changed.
-- `first` and `last` bound the times, or for forecasts the issue times, so that only that part of the table is read.
-- `nearby` is in imports.sql.

-- name: new_load
-- For readings of which none is stored yet.
insert into load (series_id, time, load, provisional, import_id)
select target_id, time, load, nullif(%(provisional)s, false), %(import_id)s from incoming

-- name: note_new_load
insert into change (topic, source_id, first_time, last_time)
select 'load', * from unnest(%(ids)s::integer[], %(firsts)s::timestamptz[], %(lasts)s::timestamptz[])

-- name: load
-- New readings are inserted plainly, which is faster. Revised ones go by upsert, which unpacks only their own batches.
with changed as (
    select
        i.target_id, i.time, i.load, nullif(%(provisional)s, false) as provisional,
        l.load as old_load, l.provisional as old_provisional, l.import_id as old_import
    from incoming i
    left join ({nearby}) l on l.series_id = i.target_id and l.time = i.time
    where i.load is distinct from l.load or l.provisional and not %(provisional)s
),
added as (
    insert into load (series_id, time, load, provisional, import_id)
    select target_id, time, load, provisional, %(import_id)s from changed where old_load is null
),
kept as (
    insert into load_revision (series_id, time, load, provisional, import_id, replaced_by)
    select target_id, time, old_load, old_provisional, old_import, %(import_id)s from changed where old_load is not null
),
revised as (
    insert into load (series_id, time, load, provisional, import_id)
    select target_id, time, load, provisional, %(import_id)s from changed where old_load is not null
    on conflict (series_id, time) do update
    set load = excluded.load, provisional = excluded.provisional, import_id = excluded.import_id
),
spans as (
    select target_id, min(time) as first_time, max(time) as last_time, count(*) as changed, count(old_load) as revised
    from changed
    group by target_id
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'load', target_id, first_time, last_time from spans
)
select coalesce(sum(changed - revised), 0)::bigint as new, coalesce(sum(revised), 0)::bigint as revised from spans

-- name: weather
-- A variable that the new reading lacks keeps its stored value.
with merged as (
    select
        i.target_id, i.time, w.time is not null as stored, w.import_id as old_import,
        coalesce(i.temperature, w.temperature) as temperature,
        coalesce(i.humidity, w.humidity) as humidity,
        coalesce(i.wind_speed, w.wind_speed) as wind_speed,
        coalesce(i.cloud_cover, w.cloud_cover) as cloud_cover,
        coalesce(i.radiation, w.radiation) as radiation,
        array[w.temperature, w.humidity, w.wind_speed, w.cloud_cover, w.radiation] as before
    from incoming i
    left join ({nearby}) w on w.station_id = i.target_id and w.time = i.time
),
changed as (
    select target_id, time, stored, old_import, temperature, humidity, wind_speed, cloud_cover, radiation, before
    from merged
    where array[temperature, humidity, wind_speed, cloud_cover, radiation] <> before
),
kept as (
    insert into weather_revision (
        station_id, time, temperature, humidity, wind_speed, cloud_cover, radiation, import_id, replaced_by
    )
    select target_id, time, before[1], before[2], before[3], before[4], before[5], old_import, %(import_id)s
    from changed
    where stored
),
written as (
    insert into weather (station_id, time, temperature, humidity, wind_speed, cloud_cover, radiation, import_id)
    select target_id, time, temperature, humidity, wind_speed, cloud_cover, radiation, %(import_id)s from changed
    on conflict (station_id, time) do update
    set temperature = excluded.temperature, humidity = excluded.humidity, wind_speed = excluded.wind_speed,
        cloud_cover = excluded.cloud_cover, radiation = excluded.radiation, import_id = excluded.import_id
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'weather', target_id, min(time), max(time) from changed group by target_id
)
select count(*) filter (where not stored) as new, count(*) filter (where stored) as revised from changed

-- name: weather_forecast
-- A stored spread belongs to its temperature, and is replaced or cleared when the temperature changes.
with merged as (
    select
        i.target_id, i.source_id, i.issued_at, i.time, w.time is not null as stored, w.import_id as old_import,
        coalesce(i.temperature, w.temperature) as temperature,
        coalesce(i.humidity, w.humidity) as humidity,
        coalesce(i.wind_speed, w.wind_speed) as wind_speed,
        coalesce(i.cloud_cover, w.cloud_cover) as cloud_cover,
        coalesce(i.radiation, w.radiation) as radiation,
        case
            when i.temperature <> w.temperature then i.temperature_spread
            else coalesce(i.temperature_spread, w.temperature_spread)
        end as temperature_spread,
        array[w.temperature, w.humidity, w.wind_speed, w.cloud_cover, w.radiation, w.temperature_spread] as before
    from incoming i
    left join ({nearby}) w on (w.station_id, w.source_id, w.issued_at, w.time) = (i.target_id, i.source_id, i.issued_at, i.time)
    where not i.daily
),
changed as (
    select * from merged where array[temperature, humidity, wind_speed, cloud_cover, radiation, temperature_spread] <> before
),
kept as (
    insert into weather_forecast_revision ({key}, {values}, import_id, replaced_by)
    select
        target_id, issued_at, source_id, time, before[1], before[2], before[3], before[4], before[5], before[6],
        old_import, %(import_id)s
    from changed
    where stored
),
written as (
    insert into weather_forecast ({key}, {values}, import_id)
    select target_id, issued_at, source_id, time, {values}, %(import_id)s from changed
    on conflict ({key}) do update
    set temperature = excluded.temperature, humidity = excluded.humidity, wind_speed = excluded.wind_speed,
        cloud_cover = excluded.cloud_cover, radiation = excluded.radiation,
        temperature_spread = excluded.temperature_spread, import_id = excluded.import_id
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'weather_forecast', target_id, min(issued_at), max(issued_at) from changed group by target_id
)
select count(*) filter (where not stored) as new, count(*) filter (where stored) as revised from changed

-- name: weather_forecast_daily
with changed as (
    select
        i.target_id, i.source_id, i.issued_at, i.time::date as date, i.temperature_min, i.temperature_max,
        i.temperature_spread, w.date is not null as stored, w.temperature_min as old_min, w.temperature_max as old_max,
        w.temperature_spread as old_spread, w.import_id as old_import
    from incoming i
    left join ({nearby}) w
        on (w.station_id, w.source_id, w.issued_at, w.date) = (i.target_id, i.source_id, i.issued_at, i.time::date)
    where
        i.daily
        and (i.temperature_min, i.temperature_max, coalesce(i.temperature_spread, w.temperature_spread))
            is distinct from (w.temperature_min, w.temperature_max, w.temperature_spread)
),
kept as (
    insert into weather_forecast_daily_revision ({key}, {values}, import_id, replaced_by)
    select target_id, issued_at, source_id, date, old_min, old_max, old_spread, old_import, %(import_id)s
    from changed
    where stored
),
written as (
    insert into weather_forecast_daily ({key}, {values}, import_id)
    select target_id, issued_at, source_id, date, {values}, %(import_id)s from changed
    on conflict ({key}) do update
    set temperature_min = excluded.temperature_min, temperature_max = excluded.temperature_max,
        temperature_spread = excluded.temperature_spread, import_id = excluded.import_id
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'weather_forecast', target_id, min(issued_at), max(issued_at) from changed group by target_id
)
select count(*) filter (where not stored) as new, count(*) filter (where stored) as revised from changed

-- name: drop_stored_forecasts
-- Stored forecasts are never overwritten. Drops the incoming rows that are stored, and returns the first that differs.
with stored as materialized (
    select i.target_id, i.issued_at, f.time, f.load
    from (select target_id, issued_at, min(time) as first_time, max(time) as last_time from incoming group by 1, 2) i
    cross join lateral (
        select id from run
        where
            (series_id, model, purpose, issued_at) = (i.target_id, %(model)s, 'imported', i.issued_at)
            and not (published and kind = 'nowcast')
        offset 0
    ) r
    cross join lateral (
        select time, load from forecast
        where run_id = r.id and time between i.first_time and i.last_time and time between %(first_time)s and %(last_time)s
        offset 0
    ) f
),
dropped as (
    delete from incoming i
    using stored s
    where (s.target_id, s.issued_at, s.time) = (i.target_id, i.issued_at, i.time)
    returning i.place, i.target_id, i.issued_at, i.time, i.load, s.load as stored_load
)
select place, target_id, issued_at, time, load, stored_load, count(*) over () as clash_count
from dropped
where load <> stored_load
order by place
limit 1

-- name: forecast
-- An issue's step is the shortest distance between its times, or the file's step where they lie far apart.
with spaced as (
    select target_id, issued_at, time, time - lag(time) over (partition by target_id, issued_at order by time) as gap
    from incoming
),
issues as (
    select
        p.target_id, p.issued_at, min(p.time) as first_time, max(p.time) as last_time,
        coalesce(
            min(date_part('epoch', p.gap) / 60) filter (where p.gap between '1 minute' and '1 hour'),
            %(step_minutes)s::integer,
            min(s.interval_minutes)
        )::integer as minutes
    from spaced p
    join series s on s.id = p.target_id
    group by p.target_id, p.issued_at
),
runs as (
    insert into run as r (series_id, model, kind, purpose, issued_at, starts_at, ends_at, interval_minutes, weather)
    select
        target_id, %(model)s, 'day-ahead', 'imported', issued_at,
        first_time, last_time + make_interval(mins => minutes), minutes, 'none'
    from issues
    order by target_id, issued_at
    on conflict (series_id, model, purpose, issued_at, backtest_id, temperature_shift, replaced_at, replaced_purpose)
        where not (published and kind = 'nowcast')
    do update
    set starts_at = least(r.starts_at, excluded.starts_at),
        ends_at = greatest(
            r.ends_at, excluded.ends_at + make_interval(mins => r.interval_minutes - excluded.interval_minutes)
        )
    returning r.id, r.series_id, r.issued_at
),
added as (
    insert into forecast (run_id, time, load)
    select r.id, i.time, i.load
    from incoming i
    join runs r on (r.series_id, r.issued_at) = (i.target_id, i.issued_at)
),
credited as (
    insert into imported_forecast (import_id, run_id, times)
    select %(import_id)s, r.id, array_agg(i.time order by i.time)
    from incoming i
    join runs r on (r.series_id, r.issued_at) = (i.target_id, i.issued_at)
    group by r.id
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'score', target_id, min(first_time), max(last_time) from issues group by target_id
)
select count(*) as new, 0 as revised from incoming

-- name: date_drivers
-- Gives an issue time to the values that came without one. A first value is known `known_ahead` before its time. One
-- that differs from the newest stored value is a correction, and is known from now on.
with dated as (
    select
        i.ctid as address, s.newest <> i.load as corrects,
        case
            when s.newest <> i.load then greatest(now(), i.time - %(known_ahead)s, s.last_issue)
            when s.varies then s.last_issue
            else least(i.time - %(known_ahead)s, s.first_issue)
        end as issued_at
    from incoming i
    cross join lateral (
        select
            min(v.issued_at) as first_issue, max(v.issued_at) as last_issue, min(v.value) < max(v.value) as varies,
            (array_agg(v.value order by v.issued_at desc))[1] as newest
        from driver_value v
        where v.driver_id = i.target_id and v.time = i.time
    ) s
    where i.issued_at is null
),
written as (
    update incoming i set issued_at = d.issued_at from dated d where i.ctid = d.address
)
select count(*) filter (where corrects) as corrections, count(*) filter (where issued_at > now()) as not_yet_known
from dated

-- name: driver_value
-- A value counts as revised if its time had one before. Only what a past issue could have seen is noted as a change.
with changed as (
    select
        i.target_id, i.issued_at, i.time, i.load as value, v.value as old_value, v.import_id as old_import,
        exists (select from driver_value o where o.driver_id = i.target_id and o.time = i.time and o.value <> i.load)
            as revises
    from incoming i
    left join ({nearby}) v on (v.driver_id, v.time, v.issued_at) = (i.target_id, i.time, i.issued_at)
    where i.load is distinct from v.value
),
kept as (
    insert into driver_value_revision (driver_id, issued_at, time, value, import_id, replaced_by)
    select target_id, issued_at, time, old_value, old_import, %(import_id)s from changed where old_value is not null
),
written as (
    insert into driver_value (driver_id, issued_at, time, value, import_id)
    select target_id, issued_at, time, value, %(import_id)s from changed
    on conflict (driver_id, time, issued_at) do update set value = excluded.value, import_id = excluded.import_id
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'driver', target_id, min(time), max(time) from changed where revises or time < now() group by target_id
)
select count(*) filter (where not revises) as new, count(*) filter (where revises) as revised from changed
