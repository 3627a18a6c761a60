-- name: grids
-- One origin for each offset, in minutes, between UTC's full hours and those of the station's areas.
select min(a.grid_origin) as origin
from area_station s
join area a on a.id = s.area_id
where s.station_id = %(station_id)s
group by extract(minute from a.grid_origin)

-- name: later
-- Whether a station has reported after a time.
select from station_hour where station_id = %(station_id)s and time > %(time)s limit 1

-- name: clear
delete from station_hour
where
    station_id = %(station_id)s
    and time between %(first_time)s and %(last_time)s
    and time = date_bin('1 hour', time, %(origin)s)

-- name: fill
-- A full hour takes the last reading of the hour that ends there. The usual value is the mean at that hour of
-- the day over the 28 days up to it, and stands in for missing humidity and wind.
with screened as (
    select
        w.time as read_at,
        date_bin('1 hour', w.time + interval '3599.999999 seconds', %(origin)s) as time,
        w.temperature,
        case when 'humidity' = any(f.variables) then null else w.humidity end as humidity,
        case when 'wind_speed' = any(f.variables) then null else w.wind_speed end as wind_speed,
        case when 'cloud_cover' = any(f.variables) then null else w.cloud_cover end as cloud_cover,
        case when 'radiation' = any(f.variables) then null else w.radiation end as radiation
    from weather w
    left join lateral (select variables from weather_flag where station_id = w.station_id and time = w.time limit 1) as f on true
    where
        w.station_id = %(station_id)s
        and w.time between %(first_time)s - interval '29 days' and %(last_time)s
        and (w.temperature is null or (w.temperature > -200 and ('temperature' = any(f.variables)) is not true))
),
-- Missing variables come from the hour's readings without a temperature, as from a sensor that reports at other
-- minutes.
completed as (
    select
        read_at, time, temperature,
        coalesce(humidity, avg(humidity) filter (where temperature is null) over own_hour) as humidity,
        coalesce(wind_speed, avg(wind_speed) filter (where temperature is null) over own_hour) as wind_speed,
        coalesce(cloud_cover, avg(cloud_cover) filter (where temperature is null) over own_hour) as cloud_cover,
        coalesce(radiation, avg(radiation) filter (where temperature is null) over own_hour) as radiation
    from screened
    window own_hour as (partition by time)
),
hourly as (
    select distinct on (time) time, temperature, humidity, wind_speed, cloud_cover, radiation
    from completed
    where temperature is not null
    order by time, read_at desc
),
with_usual as (
    select
        time, temperature, humidity, wind_speed, cloud_cover, radiation,
        avg(temperature) over same_hour as usual_temperature,
        coalesce(avg(humidity) over same_hour, 60) as usual_humidity,
        coalesce(avg(wind_speed) over same_hour, 2) as usual_wind_speed
    from hourly
    window same_hour as (
        partition by date_part('hour', time) order by time range between '648 hours' preceding and current row
    )
)
insert into station_hour (
    station_id, time, temperature, humidity, wind_speed, cloud_cover, radiation,
    usual_temperature, usual_humidity, usual_wind_speed
)
select
    %(station_id)s, time, temperature, humidity, wind_speed, cloud_cover, radiation,
    usual_temperature, usual_humidity, usual_wind_speed
from with_usual
where time between %(first_time)s and %(last_time)s
order by time
