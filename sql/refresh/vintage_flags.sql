-- name: next_issue
-- prepared
select least(
    (
        select min(issued_at) from weather_forecast
        where station_id = %(station_id)s and source_id = %(source_id)s and issued_at >= %(first_time)s
    ),
    (
        select min(issued_at) from weather_forecast_daily
        where station_id = %(station_id)s and source_id = %(source_id)s and issued_at >= %(first_time)s
    ),
    -- A flag may have outlived its vintage.
    (
        select min(issued_at) from vintage_flag
        where station_id = %(station_id)s and source_id = %(source_id)s and issued_at >= %(first_time)s
    )
) as issued_at

-- name: sources
-- prepared
select id from weather_source order by id

-- name: observed
select array_agg(date_part('epoch', time) order by time), array_agg(temperature order by time)
from weather w
where
    station_id = %(station_id)s and time >= %(read_from)s and time < %(end_time)s and temperature is not null
    and (select 'temperature' = any(variables) from weather_flag where station_id = w.station_id and time = w.time) is not true

-- name: timed
select array_agg(date_part('epoch', issued_at)), array_agg(date_part('epoch', time)), array_agg(temperature)
from (
    select issued_at, time, temperature
    from weather_forecast
    where station_id = %(station_id)s and source_id = %(source_id)s
        and issued_at >= %(read_from)s and issued_at < %(end_time)s and temperature is not null
    order by issued_at, time
) as points

-- name: daily
-- A station has no time zone, so a day's low and high are both stamped at noon UTC.
select array_agg(date_part('epoch', issued_at)), array_agg(date_part('epoch', date + time '12:00')), array_agg(temperature)
from (
    select issued_at, date, temperature
    from weather_forecast_daily, unnest(array[temperature_min, temperature_max]) as temperature
    where station_id = %(station_id)s and source_id = %(source_id)s
        and issued_at >= %(read_from)s and issued_at < %(end_time)s
    order by issued_at, date, temperature
) as points

-- name: verdicts
select date_part('epoch', issued_at) as issued_at, accepted
from current_vintage_verdict
where station_id = %(station_id)s and source_id = %(source_id)s
    and issued_at >= %(first_time)s - %(reach)s and issued_at < %(end_time)s

-- name: stored
select date_part('epoch', issued_at) as issued_at, daily, flag, blanks, degrees
from vintage_flag
where station_id = %(station_id)s and source_id = %(source_id)s
    and issued_at >= %(read_from)s and issued_at < %(end_time)s

-- name: clear
delete from vintage_flag
where (station_id, source_id, issued_at, daily) = (%(station_id)s, %(source_id)s, %(issued_at)s, %(daily)s)

-- name: add
insert into vintage_flag (station_id, source_id, issued_at, daily, flag, blanks, degrees)
values (%(station_id)s, %(source_id)s, %(issued_at)s, %(daily)s, %(flag)s, %(blanks)s, %(degrees)s)
