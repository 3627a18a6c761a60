-- name: extent
-- The first and last hour that the vintages of a span cover. `offset 0` makes the planner search by issue time.
select min(time) as first_hour, max(time) as last_hour
from (
    select time from area_forecast
    where area_id = %(area_id)s and source_id = %(source_id)s and issued_at between %(first_time)s and %(last_time)s
    offset 0
) as vintages

-- name: clear
delete from area_forecast
where
    area_id = %(area_id)s and source_id = %(source_id)s and issued_at between %(first_time)s and %(last_time)s
    and time between %(first_hour)s and %(last_hour)s

-- name: fill
-- System weather for each vintage of one source, weighted as the observations are.
with stations as (
    select distinct station_id from area_station where area_id = %(area_id)s
),
-- The timed forecasts that have a temperature and are not set aside.
sound as not materialized (
    select *
    from weather_forecast f
    where f.source_id = %(source_id)s and f.temperature is not null and not exists (
        select from vintage_flag v
        where (v.station_id, v.source_id, v.issued_at) = (f.station_id, f.source_id, f.issued_at) and not v.daily
            and (v.blanks is null or f.time = any(v.blanks))
    )
),
timed as (
    select distinct on (f.station_id, f.issued_at, 3)
        f.station_id, f.issued_at,
        date_bin('1 hour', f.time + interval '3599.999999 seconds', %(origin)s) as time,
        f.temperature, f.temperature_spread,
        case when f.humidity between 1 and 105 then f.humidity end as humidity,
        case when f.wind_speed between 0 and 75 then f.wind_speed end as wind_speed,
        case when f.cloud_cover between 0 and 100 then f.cloud_cover end as cloud_cover,
        case when f.radiation between 0 and 1500 then f.radiation end as radiation
    from stations s
    join sound f using (station_id)
    where f.issued_at between %(first_time)s - interval '1 day' and %(last_time)s
    order by f.station_id, f.issued_at, 3, f.time desc
),
days as materialized (
    select
        d.station_id, d.issued_at, d.date, d.temperature_min as low, d.temperature_max as high, d.temperature_spread,
        coalesce(lag(d.temperature_max) over vintage, d.temperature_max) as high_before,
        coalesce(lead(d.temperature_min) over vintage, d.temperature_min) as low_after,
        -- A bulletin's lows and highs only continue the timed forecast that came with it or shortly before.
        (
            select coalesce(max(f.time), '-infinity') + interval '59 minutes'
            from sound f
            where f.station_id = d.station_id and f.issued_at between d.issued_at - interval '12 hours' and d.issued_at
        ) as timed_until
    from stations s
    join weather_forecast_daily d using (station_id)
    where d.source_id = %(source_id)s and d.issued_at between %(first_time)s - interval '1 day' and %(last_time)s
        and not exists (
            select from vintage_flag v
            where (v.station_id, v.source_id, v.issued_at) = (d.station_id, d.source_id, d.issued_at) and v.daily
                and (v.blanks is null or (d.date + time '12:00') at time zone 'UTC' = any(v.blanks))
        )
    window vintage as (partition by d.station_id, d.issued_at order by d.date)
),
-- Half cosines through a low at 06:00 and a high at 15:00. The bias table then learns the place's own shape.
curves as (
    select
        d.station_id, d.issued_at, t.time, d.temperature_spread,
        case
            when hour < 6 then low + (high_before - low) * (1 + cos(pi() * (hour + 9) / 15)) / 2
            when hour <= 15 then low + (high - low) * (1 - cos(pi() * (hour - 6) / 9)) / 2
            else low_after + (high - low_after) * (1 + cos(pi() * (hour - 15) / 15)) / 2
        end as temperature
    from days d
    cross join generate_series(0, 24) as elapsed
    cross join lateral (
        select date_bin('1 hour', d.date::timestamp at time zone %(timezone)s, %(origin)s) + elapsed * interval '1 hour'
    ) as t (time)
    cross join date_part('hour', t.time at time zone %(timezone)s) as hour
    where (t.time at time zone %(timezone)s)::date = d.date and t.time > d.timed_until
),
points as materialized (
    select station_id, issued_at, time, temperature, temperature_spread, humidity, wind_speed, cloud_cover, radiation from timed
    union all
    select station_id, issued_at, time, temperature, temperature_spread, null, null, null, null from curves
),
-- A lookup for each vintage, since one for each of its hours would unpack the same compressed batch as often.
usual as materialized (
    select v.station_id, v.issued_at, h.*
    from (select distinct station_id, issued_at from points) as v
    cross join lateral (
        select distinct on (1) time::time as clock, usual_temperature, usual_humidity, usual_wind_speed
        from (
            select time, usual_temperature, usual_humidity, usual_wind_speed
            from station_hour
            where
                station_id = v.station_id and time between v.issued_at - interval '28 days' and v.issued_at
                and time between %(first_time)s - interval '29 days' and %(last_time)s
            order by time desc
            limit 168
        ) as latest
        order by 1, latest.time desc
    ) as h
),
-- Missing humidity and wind are filled as in the observations, from what was usual when the vintage was issued.
given as materialized (
    select
        f.station_id, f.issued_at, f.time, f.temperature, f.humidity, f.wind_speed, f.cloud_cover, f.radiation,
        f.temperature_spread,
        loadahead.apparent_temperature(
            f.temperature, coalesce(f.humidity, u.usual_humidity, 60), coalesce(f.wind_speed, u.usual_wind_speed, 2)
        ) as apparent_temperature
    from points f
    -- A full join can only be planned as a hash or a merge, never as a slow nested loop.
    full join usual u on (u.station_id, u.issued_at, u.clock) = (f.station_id, f.issued_at, f.time::time)
    -- A value 32 °C from the usual is taken for a fault in the feed.
    where coalesce(f.temperature between -90 and 60, false) and (abs(f.temperature - u.usual_temperature) > 32) is not true
),
-- A station that is missing from a vintage counts with its forecast from up to a day before.
carried as (
    select
        issued_at, time, station_id,
        max(case when given then issued_at end) over (partition by station_id, time order by issued_at) as carried_from
    from (
        select v.issued_at, v.time, s.station_id, s.station_id = any(v.station_ids) as given
        from (select issued_at, time, array_agg(station_id) as station_ids from given group by 1, 2) as v
        cross join stations s
    ) as wanted
),
expected as materialized (
    select
        c.issued_at, c.time, g.station_id, g.temperature, g.apparent_temperature, g.humidity, g.wind_speed, g.cloud_cover,
        g.radiation, g.temperature_spread
    from carried c
    -- A full join can only be planned as a hash or a merge. A nested loop here would take hours.
    full join given g on g.station_id = c.station_id and g.time = c.time and g.issued_at = c.carried_from
    where coalesce(c.issued_at >= %(first_time)s and g.issued_at >= c.issued_at - interval '1 day', false)
),
-- After that day, the station is estimated from the other stations, plus its usual offset from them.
silent as (
    select
        v.issued_at, v.time, s.station_id, avg(other.temperature + o.degrees) as temperature,
        avg(other.apparent_temperature + 1.04 * o.degrees) as apparent_temperature
    from (
        select
            issued_at, time, array_agg(station_id) as ids, array_agg(temperature) as dry,
            array_agg(apparent_temperature) as apparent
        from expected
        where (select count(*) from stations) > 1
        group by 1, 2
        having count(*) < (select count(*) from stations)
    ) as v
    join stations s on s.station_id <> all(v.ids)
    cross join unnest(v.ids, v.dry, v.apparent) as other (station_id, temperature, apparent_temperature)
    cross join usual_offset(s.station_id, other.station_id, v.time, v.issued_at) as o
    group by 1, 2, 3
),
regions as (
    select
        g.issued_at, g.time, s.region,
        coalesce(min(s.weight), (
            select a.weight
            from area_share a
            where
                a.area_id = %(area_id)s and a.region = s.region
                and a.date = (g.issued_at at time zone %(timezone)s)::date
        ), 1) as w,
        avg(g.temperature) as temperature, avg(g.apparent_temperature) as apparent_temperature,
        avg(g.humidity) as humidity, avg(g.wind_speed) as wind_speed,
        avg(g.cloud_cover) as cloud_cover, avg(g.radiation) as radiation,
        -- Neighbouring stations err together, so their spreads do not cancel.
        avg(g.temperature_spread) as temperature_spread,
        array_agg(g.station_id) filter (where %(keeps_stations)s) as station_ids,
        array_agg(g.temperature) filter (where %(keeps_stations)s) as station_temperatures
    from (
        select * from expected
        union all
        select issued_at, time, station_id, temperature, apparent_temperature, null, null, null, null, null from silent
    ) as g
    join area_station s on s.area_id = %(area_id)s and s.station_id = g.station_id
    group by g.issued_at, g.time, s.region
)
insert into area_forecast (
    area_id, source_id, issued_at, time, temperature, apparent_temperature, humidity, wind_speed, cloud_cover, radiation,
    temperature_spread, station_ids, station_temperatures
)
select
    %(area_id)s, %(source_id)s, issued_at, time,
    sum(w * temperature) / sum(w),
    sum(w * apparent_temperature) / sum(w),
    sum(w * humidity) / sum(w) filter (where humidity is not null),
    sum(w * wind_speed) / sum(w) filter (where wind_speed is not null),
    sum(w * cloud_cover) / sum(w) filter (where cloud_cover is not null),
    sum(w * radiation) / sum(w) filter (where radiation is not null),
    sum(w * temperature_spread) / sum(w) filter (where temperature_spread is not null),
    -- An area that keeps its stations has one region.
    min(station_ids), min(station_temperatures)
from regions
group by issued_at, time
order by issued_at, time
