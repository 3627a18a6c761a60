-- name: clear
delete from weather_flag where station_id = %(station_id)s and time between %(first_time)s and %(last_time)s

-- name: fill
-- A value is flagged if no weather on Earth has it, or if it leaps from the last readings to far outside the
-- day before. The limits of what is possible lie just beyond the world records.
with readings as (
    select
        time, temperature, humidity, wind_speed, cloud_cover, radiation,
        greatest(
            case when lag(time, 1) over by_time >= time - %(lately)s then
                abs(temperature - lag(temperature, 1) over by_time)
            end,
            case when lag(time, 2) over by_time >= time - %(lately)s then
                abs(temperature - lag(temperature, 2) over by_time)
            end
        ) as temperature_leap,
        case when lag(time) over by_time >= time - %(lately)s and lag(wind_speed) over by_time >= 0 then
            wind_speed - lag(wind_speed) over by_time
        end as wind_leap
    from weather
    where station_id = %(station_id)s and time between %(first_time)s - %(lately)s and %(last_time)s
    window by_time as (order by time)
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
found as (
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
    from standing_weather_verdict
    where station_id = %(station_id)s and time between %(first_time)s and %(last_time)s
),
flagged as (
    select time, variable from found
    union
    select time, variable from verdicts where not accepted
    except
    select time, variable from verdicts where accepted
)
insert into weather_flag (station_id, time, variables)
select %(station_id)s, time, array_agg(variable order by variable) from flagged group by time
