-- A lookup for each hour repeats the span as constants, by which TimescaleDB rules out chunks.
-- The forecasts here are for issues that had one source. weather_sources.sql has those for several.

-- name: area
-- A source of an area's weather forecasts, whether it has others, and the stations that the user gave no weights.
with sources as (
    select id, name from weather_source s
    where (select true from area_forecast where area_id = %(area_id)s and source_id = s.id order by issued_at limit 1)
)
select
    a.id, s.id as source_id, s.name as source, (select count(*) from sources) > 1 as has_other_sources,
    array(
        select station_id from area_station where area_id = a.id and not a.weighted_by_user order by station_id
    ) as unweighted_stations
from area a
left join (select id, name from sources limit 1) as s on true
where a.id = %(area_id)s

-- name: set_aside
-- The forecasts of an area's stations that are set aside, wholly or in part, and were once the newest within the span.
select s.name as station, f.source, f.issued_at, f.newest_until, f.blanks, f.reason
from vintage_finding f
join station s on s.id = f.station_id
where
    f.station_id in (select station_id from area_station where area_id = %(area_id)s)
    and f.issued_at between %(first_time)s and %(last_time)s
order by s.name, f.issued_at

-- name: observed
-- The system weather of each hour, as one array for each variable.
select
    array_agg(date_part('epoch', time)), array_agg(temperature), array_agg(apparent_temperature),
    array_agg(coalesce(humidity, 'NaN')), array_agg(coalesce(wind_speed, 'NaN')),
    array_agg(coalesce(cloud_cover, 'NaN')), array_agg(coalesce(radiation, 'NaN'))
from area_hour
where area_id = %(area_id)s and time between %(first_time)s and %(last_time)s

-- name: station
-- One station's temperature at the area's full hours.
select array_agg(date_part('epoch', time)), array_agg(temperature)
from station_hour
where
    station_id = %(station_id)s and time between %(first_time)s and %(last_time)s
    and time = date_bin('1 hour', time, %(first_time)s)

-- name: expected
-- For each hour the newest forecast issued by then, and the bias that stood on the issue's date (equation 8).
select
    date_part('epoch', t.time) as time, date_part('epoch', f.issued_at) as issued_at,
    f.temperature, f.apparent_temperature, f.humidity, f.wind_speed, f.cloud_cover, f.radiation,
    b.dry_bulb_bias, b.bias, f.temperature_spread, f.station_ids, f.station_temperatures
from generate_series(%(first_time)s::timestamptz, %(last_time)s, '1 hour') as t (time)
cross join lateral (
    select
        issued_at, temperature, apparent_temperature, humidity, wind_speed, cloud_cover, radiation,
        temperature_spread, station_ids, station_temperatures
    from area_forecast
    where area_id = %(area_id)s and time = t.time and issued_at <= %(issued_at)s
        and time between %(first_time)s and %(last_time)s
    order by issued_at desc
    limit 1
) as f
left join area_bias b on
    b.area_id = %(area_id)s and b.date = %(today)s and b.source_id = %(source_id)s
    and b.lead_days = greatest((t.time at time zone %(timezone)s)::date - %(today)s, 0)
    and b.hour = date_part('hour', t.time at time zone %(timezone)s)::integer
order by t.time

-- name: vintage
-- The forecast as it was at an issue, with the bias of that time. Older vintages are not used to fill the hours between
-- a newer vintage's points.
with newest as (
    select
        t.time, f.*, max(f.issued_at) over (order by t.time) as newest_before,
        max(f.issued_at) over (order by t.time desc) as newest_after
    from generate_series(%(first_time)s::timestamptz, %(last_time)s, '1 hour') as t (time)
    cross join lateral (
        select issued_at, temperature, apparent_temperature, humidity, wind_speed, cloud_cover, radiation
        from area_forecast
        where area_id = %(area_id)s and time = t.time and issued_at <= %(issued_at)s
            and time between %(first_time)s and %(last_time)s
        order by issued_at desc
        limit 1
    ) as f
)
select
    array_agg(date_part('epoch', f.time)), array_agg(f.temperature), array_agg(f.apparent_temperature),
    array_agg(coalesce(f.humidity, 'NaN')), array_agg(coalesce(f.wind_speed, 'NaN')),
    array_agg(coalesce(f.cloud_cover, 'NaN')), array_agg(coalesce(f.radiation, 'NaN')),
    array_agg(coalesce(b.dry_bulb_bias, 'NaN')), array_agg(coalesce(b.bias, 'NaN'))
from newest f
left join lateral (
    select dry_bulb_bias, bias
    from area_bias
    where
        %(calibrated)s and area_id = %(area_id)s and date = %(today)s and source_id = %(source_id)s
        and lead_days = greatest((f.time at time zone %(timezone)s)::date - %(today)s, 0)
        and hour = date_part('hour', f.time at time zone %(timezone)s)::integer
    limit 1
) as b on true
where f.issued_at >= least(f.newest_before, f.newest_after)

-- name: archive
-- Each past hour as it was expected at the issue time `lead` days before its date, and the bias that stood then.
-- A lookup for each day, since one for each hour would unpack the same compressed batch 24 times.
with days as (
    select (time at time zone %(timezone)s)::date - %(lead)s::integer as issue_date, min(time) as first, max(time) as last
    from generate_series(
        -- The forecasts often begin years after the load.
        (
            select date_bin('1 hour', min(time), %(first_time)s) from area_forecast
            where area_id = %(area_id)s and time between %(first_time)s and %(last_time)s
        ),
        %(last_time)s, '1 hour'
    ) as t (time)
    group by 1
)
select
    array_agg(date_part('epoch', f.time)), array_agg(f.temperature), array_agg(f.apparent_temperature),
    array_agg(coalesce(f.humidity, 'NaN')), array_agg(coalesce(f.wind_speed, 'NaN')),
    array_agg(coalesce(f.cloud_cover, 'NaN')), array_agg(coalesce(f.radiation, 'NaN')),
    array_agg(coalesce(b.dry_bulb_biases[f.position], 'NaN')), array_agg(coalesce(b.biases[f.position], 'NaN')),
    array_agg(coalesce(f.temperature_spread::float8, 'NaN'))
from days d
cross join lateral (
    select array_agg(hour) as hours, array_agg(dry_bulb_bias) as dry_bulb_biases, array_agg(bias) as biases
    from area_bias
    where %(calibrated)s and area_id = %(area_id)s and date = d.issue_date and source_id = %(source_id)s
        and lead_days = %(lead)s
) as b
cross join lateral (
    select *, array_position(b.hours, date_part('hour', time at time zone %(timezone)s)::smallint) as position
    from (
        select distinct on (time)
            time, temperature, apparent_temperature, humidity, wind_speed, cloud_cover, radiation, temperature_spread
        from area_forecast
        where
            area_id = %(area_id)s and time between d.first and d.last and time between %(first_time)s and %(last_time)s
            and issued_at <= (d.issue_date + %(issue_time)s::time) at time zone %(timezone)s
        order by time desc, issued_at desc
    ) as newest
) as f

-- name: normal
-- Mean temperatures by hour of the day, counted from first_time, over the same four weeks of up to ten earlier
-- years. With less than two weeks of those, the latest two weeks on record serve instead.
with earlier_years as (
    select h.time, h.temperature, h.apparent_temperature
    from generate_series(1, 10) as years
    cross join lateral (
        select time, temperature, apparent_temperature
        from area_hour
        where area_id = %(area_id)s and time
            between %(issued_at)s - make_interval(years, days => 10) and %(issued_at)s - make_interval(years, days => -18)
        offset 0
    ) as h
),
chosen as (
    select time, temperature, apparent_temperature from earlier_years
    union all
    (
        select time, temperature, apparent_temperature
        from area_hour
        where area_id = %(area_id)s and time <= %(issued_at)s and (select count(*) from earlier_years) < 336
        order by time desc
        limit 336
    )
),
by_hour as (
    select
        date_part('hour', time - date_bin('24 hours', time, %(first_time)s)) as hour,
        avg(temperature) as temperature, avg(apparent_temperature) as apparent_temperature
    from chosen
    group by 1
)
select array_agg(hour), array_agg(temperature), array_agg(apparent_temperature) from by_hour
