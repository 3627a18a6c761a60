-- name: area
-- An area's clock, and whether its forecasts must keep each station's temperature for the models to weigh.
select
    timezone, issue_time, grid_origin as origin, bias_until,
    not weighted_by_user and (select count(*) from area_station where area_id = a.id) > 1 as keeps_stations
from area a
where id = %(area_id)s

-- name: clear
delete from area_hour where area_id = %(area_id)s and time between %(first_time)s and %(last_time)s

-- name: fill
-- Equations 1 and 2 of Yuan et al. A silent station is estimated from the other stations, plus its usual offset from
-- them. Weights are normalised over the regions that have data at the hour.
with stations as (
    select distinct station_id from area_station where area_id = %(area_id)s
),
reported as materialized (
    select
        h.station_id, h.time, h.temperature, h.humidity, h.wind_speed, h.cloud_cover, h.radiation,
        loadahead.apparent_temperature(
            h.temperature, coalesce(h.humidity, h.usual_humidity), coalesce(h.wind_speed, h.usual_wind_speed)
        ) as apparent_temperature
    from stations s
    join station_hour h on h.station_id = s.station_id
    where h.time between %(first_time)s and %(last_time)s and h.time = date_bin('1 hour', h.time, %(origin)s)
),
silent as (
    select
        s.station_id, h.time, avg(other.temperature + o.degrees) as temperature,
        avg(other.apparent_temperature + 1.04 * o.degrees) as apparent_temperature
    from (
        select time, array_agg(station_id) as ids, array_agg(temperature) as dry, array_agg(apparent_temperature) as apparent
        from reported
        where (select count(*) from stations) > 1
        group by time
        having count(*) < (select count(*) from stations)
    ) as h
    join stations s on s.station_id <> all(h.ids)
    cross join unnest(h.ids, h.dry, h.apparent) as other (station_id, temperature, apparent_temperature)
    cross join usual_offset(s.station_id, other.station_id, h.time, h.time) as o
    group by 1, 2
),
regions as (
    select
        h.time, s.region, min(s.weight) as weight,
        avg(h.temperature) as temperature, avg(h.apparent_temperature) as apparent_temperature,
        avg(h.humidity) as humidity, avg(h.wind_speed) as wind_speed,
        avg(h.cloud_cover) as cloud_cover, avg(h.radiation) as radiation
    from area_station s
    join (
        select station_id, time, temperature, apparent_temperature, humidity, wind_speed, cloud_cover, radiation from reported
        union all
        select station_id, time, temperature, apparent_temperature, null, null, null, null from silent
    ) as h on h.station_id = s.station_id
    where s.area_id = %(area_id)s
    group by h.time, s.region
)
insert into area_hour (area_id, time, temperature, apparent_temperature, humidity, wind_speed, cloud_cover, radiation)
select
    %(area_id)s, time,
    sum(w * temperature) / sum(w),
    sum(w * apparent_temperature) / sum(w),
    sum(w * humidity) / sum(w) filter (where humidity is not null),
    sum(w * wind_speed) / sum(w) filter (where wind_speed is not null),
    sum(w * cloud_cover) / sum(w) filter (where cloud_cover is not null),
    sum(w * radiation) / sum(w) filter (where radiation is not null)
from regions r
cross join lateral (
    select coalesce(r.weight, (
        select a.weight
        from area_share a
        where a.area_id = %(area_id)s and a.region = r.region and a.date = (r.time at time zone %(timezone)s)::date
    ), 1) as w
    offset 0
) as weighting
group by time
order by time
