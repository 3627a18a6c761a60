-- A source or a station goes to Python as its position in the list of ids, from 0.

-- name: several
with sources as (
    select id, name from weather_source s
    where (select true from area_forecast where area_id = %(area_id)s and source_id = s.id order by issued_at limit 1)
)
select id, name, (select min(issued_at) from area_forecast where area_id = %(area_id)s and source_id = s.id) as first_issue
from sources s
where (select count(*) from sources) > 1
order by first_issue, id

-- name: overdue
select bool_and(source_is_overdue(station_id, %(source_id)s, %(newest)s, %(issued_at)s)) as is_overdue
from area_station
where area_id = %(area_id)s

-- name: observed
select array_agg(date_part('epoch', time)), array_agg(temperature)
from area_hour
where area_id = %(area_id)s and time between %(first_time)s and %(last_time)s

-- name: bulletin
-- Each source's newest value for each hour, of those issued within a span, with the lead and the hour of its bias.
select
    array_agg(date_part('epoch', time)), array_agg(array_position(%(source_ids)s::integer[], source_id) - 1::float8),
    array_agg((local_time::date - %(today)s)::float8), array_agg(date_part('hour', local_time)),
    array_agg(date_part('epoch', issued_at)), array_agg(temperature), array_agg(apparent_temperature),
    array_agg(coalesce(humidity, 'NaN')), array_agg(coalesce(wind_speed, 'NaN')),
    array_agg(coalesce(cloud_cover, 'NaN')), array_agg(coalesce(radiation, 'NaN')),
    array_agg(coalesce(temperature_spread::float8, 'NaN'))
from (
    select distinct on (source_id, time)
        source_id, time, time at time zone %(timezone)s as local_time, issued_at, temperature, apparent_temperature,
        humidity, wind_speed, cloud_cover, radiation, temperature_spread
    from area_forecast
    where
        area_id = %(area_id)s and source_id = any(%(source_ids)s::integer[])
        and issued_at > %(after)s and issued_at <= %(issued_at)s and time between %(first_time)s and %(last_time)s
    order by source_id, time, issued_at desc
) as newest

-- name: bias
select
    array_agg(array_position(%(source_ids)s::integer[], source_id) - 1::float8), array_agg(lead_days::float8),
    array_agg(hour::float8), array_agg(dry_bulb_bias), array_agg(bias)
from area_bias
where area_id = %(area_id)s and date = %(today)s and source_id = any(%(source_ids)s::integer[])

-- name: station_offsets
select
    array_agg(date_part('epoch', f.time)), array_agg(array_position(%(source_ids)s::integer[], f.source_id) - 1::float8),
    array_agg(array_position(%(station_ids)s::integer[], s.id) - 1::float8), array_agg(s.temperature - f.temperature)
from (
    select distinct on (source_id, time) source_id, time, temperature, station_ids, station_temperatures
    from area_forecast
    where
        area_id = %(area_id)s and source_id = any(%(source_ids)s::integer[])
        and issued_at <= %(issued_at)s and time between %(first_time)s and %(last_time)s
    order by source_id, time, issued_at desc
) as f
cross join unnest(f.station_ids, f.station_temperatures) as s (id, temperature)
