-- Each statement moves `incoming` into its table, keeps what it replaces, and notes the span that changed.
-- `first` and `last` bound the times, so that only that part of the table is read.

-- name: load
with changed as (
    select i.source_id, i.time, i.load, l.load as old_load
    from incoming i
    left join load l on l.series_id = i.source_id and l.time = i.time and l.time between %(first)s and %(last)s
    where i.load is distinct from l.load
),
added as (
    insert into load (series_id, time, load)
    select source_id, time, load from changed where old_load is null
),
kept as (
    insert into load_revision (series_id, time, load)
    select source_id, time, old_load from changed where old_load is not null
),
revised as (
    update load l
    set load = c.load
    from changed c
    where c.old_load is not null and l.series_id = c.source_id and l.time = c.time
        and l.time between %(first)s and %(last)s
),
spans as (
    select source_id, min(time) as first_time, max(time) as last_time, count(*) as changed, count(old_load) as revised
    from changed
    group by source_id
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'load', source_id, first_time, last_time from spans
)
select coalesce(sum(changed - revised), 0)::bigint as new, coalesce(sum(revised), 0)::bigint as revised from spans

-- name: weather
-- A variable that the new reading lacks keeps its stored value.
with merged as (
    select
        i.source_id, i.time, w.time is not null as stored,
        coalesce(i.temperature, w.temperature) as temperature,
        coalesce(i.humidity, w.humidity) as humidity,
        coalesce(i.wind_speed, w.wind_speed) as wind_speed,
        coalesce(i.cloud_cover, w.cloud_cover) as cloud_cover,
        coalesce(i.radiation, w.radiation) as radiation,
        array[w.temperature, w.humidity, w.wind_speed, w.cloud_cover, w.radiation] as before
    from incoming i
    left join weather w on w.station_id = i.source_id and w.time = i.time and w.time between %(first)s and %(last)s
),
changed as (
    select source_id, time, stored, temperature, humidity, wind_speed, cloud_cover, radiation, before
    from merged
    where array[temperature, humidity, wind_speed, cloud_cover, radiation] <> before
),
kept as (
    insert into weather_revision (station_id, time, temperature, humidity, wind_speed, cloud_cover, radiation)
    select source_id, time, before[1], before[2], before[3], before[4], before[5] from changed where stored
),
written as (
    insert into weather (station_id, time, temperature, humidity, wind_speed, cloud_cover, radiation)
    select source_id, time, temperature, humidity, wind_speed, cloud_cover, radiation from changed
    on conflict (station_id, time) do update
    set temperature = excluded.temperature, humidity = excluded.humidity, wind_speed = excluded.wind_speed,
        cloud_cover = excluded.cloud_cover, radiation = excluded.radiation
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'weather', source_id, min(time), max(time) from changed group by source_id
)
select count(*) filter (where not stored) as new, count(*) filter (where stored) as revised from changed

-- name: weather_forecast
with merged as (
    select
        i.source_id, i.issued_at, i.time, w.time is not null as stored,
        coalesce(i.temperature, w.temperature) as temperature,
        coalesce(i.humidity, w.humidity) as humidity,
        coalesce(i.wind_speed, w.wind_speed) as wind_speed,
        coalesce(i.cloud_cover, w.cloud_cover) as cloud_cover,
        coalesce(i.radiation, w.radiation) as radiation,
        array[w.temperature, w.humidity, w.wind_speed, w.cloud_cover, w.radiation] as before
    from incoming i
    left join weather_forecast w
        on (w.station_id, w.issued_at, w.time) = (i.source_id, i.issued_at, i.time)
        and w.time between %(first)s and %(last)s
    where not i.daily
),
changed as (
    select source_id, issued_at, time, stored, temperature, humidity, wind_speed, cloud_cover, radiation, before
    from merged
    where array[temperature, humidity, wind_speed, cloud_cover, radiation] <> before
),
kept as (
    insert into weather_forecast_revision (
        station_id, issued_at, time, temperature, humidity, wind_speed, cloud_cover, radiation
    )
    select source_id, issued_at, time, before[1], before[2], before[3], before[4], before[5] from changed where stored
),
written as (
    insert into weather_forecast (
        station_id, issued_at, time, temperature, humidity, wind_speed, cloud_cover, radiation
    )
    select source_id, issued_at, time, temperature, humidity, wind_speed, cloud_cover, radiation from changed
    on conflict (station_id, issued_at, time) do update
    set temperature = excluded.temperature, humidity = excluded.humidity, wind_speed = excluded.wind_speed,
        cloud_cover = excluded.cloud_cover, radiation = excluded.radiation
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'weather_forecast', source_id, min(issued_at), max(issued_at) from changed group by source_id
)
select count(*) filter (where not stored) as new, count(*) filter (where stored) as revised from changed

-- name: weather_forecast_daily
with changed as (
    select
        i.source_id, i.issued_at, i.time::date as date, i.temperature_min, i.temperature_max,
        w.date is not null as stored, w.temperature_min as old_min, w.temperature_max as old_max
    from incoming i
    left join weather_forecast_daily w on (w.station_id, w.issued_at, w.date) = (i.source_id, i.issued_at, i.time::date)
    where i.daily and (i.temperature_min, i.temperature_max) is distinct from (w.temperature_min, w.temperature_max)
),
kept as (
    insert into weather_forecast_daily_revision (station_id, issued_at, date, temperature_min, temperature_max)
    select source_id, issued_at, date, old_min, old_max from changed where stored
),
written as (
    insert into weather_forecast_daily (station_id, issued_at, date, temperature_min, temperature_max)
    select source_id, issued_at, date, temperature_min, temperature_max from changed
    on conflict (station_id, issued_at, date) do update
    set temperature_min = excluded.temperature_min, temperature_max = excluded.temperature_max
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'weather_forecast', source_id, min(issued_at), max(issued_at) from changed group by source_id
)
select count(*) filter (where not stored) as new, count(*) filter (where stored) as revised from changed

-- name: drop_stored_forecasts
-- A stored forecast stays as it is. The result is the first row that says otherwise.
with dropped as (
    delete from incoming i
    using run r, forecast f
    where (r.series_id, r.model, r.purpose, r.issued_at) = (i.source_id, %(model)s, 'imported', i.issued_at)
        and f.run_id = r.id and f.time = i.time and f.time between %(first)s and %(last)s
    returning i.place, i.source_id, i.issued_at, i.time, i.load, f.load as stored_load
)
select place, source_id, issued_at, time, load, stored_load, count(*) over () as clash_count
from dropped
where load <> stored_load
order by place
limit 1

-- name: forecast
-- An issue's step is the shortest distance between its times, or the file's step where they lie far apart.
with spaced as (
    select source_id, issued_at, time, time - lag(time) over (partition by source_id, issued_at order by time) as gap
    from incoming
),
issues as (
    select
        p.source_id, p.issued_at, min(p.time) as first_time, max(p.time) as last_time,
        coalesce(
            min(date_part('epoch', p.gap) / 60) filter (where p.gap between '1 minute' and '1 hour'),
            %(step_minutes)s::integer,
            min(s.interval_minutes)
        )::integer as minutes
    from spaced p
    join series s on s.id = p.source_id
    group by p.source_id, p.issued_at
),
runs as (
    insert into run as r (series_id, model, kind, purpose, issued_at, starts_at, ends_at, interval_minutes, weather)
    select
        source_id, %(model)s, 'day-ahead', 'imported', issued_at,
        first_time, last_time + make_interval(mins => minutes), minutes, 'none'
    from issues
    order by source_id, issued_at
    on conflict (series_id, model, purpose, issued_at, backtest_id, temperature_shift) do update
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
    join runs r on (r.series_id, r.issued_at) = (i.source_id, i.issued_at)
),
noted as (
    insert into change (topic, source_id, first_time, last_time)
    select 'score', source_id, min(first_time), max(last_time) from issues group by source_id
)
select count(*) as new, 0 as revised from incoming
