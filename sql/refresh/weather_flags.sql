-- name: equal_runs
-- Widens a span to include the runs of equal temperatures at both its ends, and the week before.
select
    coalesce((
        select max(time) from weather
        where station_id = %(station_id)s and time < %(first_time)s and temperature <> (
            select temperature from weather
            where station_id = %(station_id)s and time < %(first_time)s and temperature is not null
            order by time desc limit 1
        )
    ), %(first_time)s) - interval '8 days' as read_from,
    coalesce((
        select min(time) from weather
        where station_id = %(station_id)s and time > %(last_time)s and temperature <> (
            select temperature from weather
            where station_id = %(station_id)s and time > %(last_time)s and temperature is not null
            order by time limit 1
        )
    ), (select max(time) from weather where station_id = %(station_id)s), %(last_time)s) as runs_to

-- name: clear
delete from weather_flag where station_id = %(station_id)s and time between %(first_time)s and %(last_time)s

-- name: fill
-- A value is flagged if no weather on Earth has it, or if it leaps from the last readings to far outside the
-- day before. The limits of what is possible lie just beyond the world records.
with readings as (
    select
        time, temperature, humidity, wind_speed, cloud_cover, radiation,
        greatest(
            case when lag(time, 1) over temperatures >= time - %(lately)s then
                abs(temperature - lag(temperature, 1) over temperatures)
            end,
            case when lag(time, 2) over temperatures >= time - %(lately)s then
                abs(temperature - lag(temperature, 2) over temperatures)
            end
        ) as temperature_leap,
        case when lag(time) over by_time >= time - %(lately)s and lag(wind_speed) over by_time >= 0 then
            wind_speed - lag(wind_speed) over by_time
        end as wind_leap
    from weather
    where station_id = %(station_id)s and time between %(first_time)s - %(lately)s and %(last_time)s
    window by_time as (order by time), temperatures as (partition by temperature is null order by time)
),
judged as (
    select
        r.time,
        case
            when r.temperature not between -90 and 57 then true
            when r.temperature_leap > %(temperature_leap)s then (
                select r.temperature not between min(w.temperature) - %(margin)s and max(w.temperature) + %(margin)s
                from weather w
                where w.station_id = %(station_id)s and w.temperature between -90 and 57
                    and w.time >= r.time - %(day_before)s and w.time < r.time - %(lately)s
            )
        end as temperature,
        -- A sensor in fog may read a little over 100; a dead one reads 0.
        r.humidity <= 0 or r.humidity > 105 as humidity,
        r.wind_speed not between 0 and 80 or r.wind_leap > %(wind_leap)s as wind_speed,
        r.cloud_cover not between 0 and 100 as cloud_cover,
        -- Pyranometers read a little below zero at night, and the edge of a cloud can add to full sunlight.
        r.radiation not between -50 and 1800 as radiation
    from readings r
    where r.time >= %(first_time)s
),
-- A thermometer is stuck from the reading at which one value has lasted too long. One that often repeats itself, as
-- in whole degrees, gets longer.
repeats as (
    select time, temperature = lag(temperature) over (order by time) as repeated
    from weather
    where station_id = %(station_id)s and time between %(read_from)s and %(last_time)s and temperature is not null
),
runs as (
    select
        time, count(*) filter (where not repeated) over (order by time) as run,
        avg(repeated::integer) over (order by time range interval '7 days' preceding) as repeat_share
    from repeats
),
stuck as (
    select time
    from (
        select
            time, time - first_value(time) over run as lasted, row_number() over run as readings,
            first_value(repeat_share) over run as repeat_share
        from runs
        -- A temperature that has never changed is not stuck.
        where run > 0
        window run as (partition by run order by time)
    ) as r
    where
        time >= %(first_time)s and readings > %(least_repeats)s
        and lasted >= case when repeat_share < %(coarse_share)s then %(stuck_after)s else %(stuck_after_if_coarse)s end
),
found as (
    select time, 'temperature' as variable from stuck
    union all
    select j.time, v.variable
    from judged j
    cross join lateral (
        values
            ('temperature', j.temperature), ('humidity', j.humidity), ('wind_speed', j.wind_speed),
            ('cloud_cover', j.cloud_cover), ('radiation', j.radiation)
    ) as v (variable, impossible)
    where v.impossible and (j.temperature or j.humidity or j.wind_speed or j.cloud_cover or j.radiation)
),
verdicts as (
    select time, variable, accepted
    from current_weather_verdict
    where station_id = %(station_id)s and time between %(first_time)s and %(last_time)s
),
flagged as (
    select time, variable from found
    union
    select time, variable from verdicts where not accepted
    except
    select time, variable from verdicts where accepted
)
insert into weather_flag (station_id, time, variables, stuck)
select %(station_id)s, time, array_agg(variable order by variable), time in (select time from stuck)
from flagged
group by time
