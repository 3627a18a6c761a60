-- name: load_nearby
-- The stored readings nearest to a time, to compare their size with a file's.
select array_agg(load) as load
from (
    (select load from load where series_id = %(id)s and time < %(time)s order by time desc limit %(count)s)
    union all
    (select load from load where series_id = %(id)s and time >= %(time)s order by time limit %(count)s)
) nearby

-- name: load_between
select array_agg(date_part('epoch', time) order by time), array_agg(load order by time)
from load
where series_id = %(id)s and time >= %(first)s and time < %(last)s

-- name: temperature_between
select array_agg(temperature) as temperature
from weather
where station_id = %(id)s and time between %(first)s and %(last)s and temperature is not null

-- name: hourly_load
-- The mean of each stored hour, which is given in seconds since 1970. Estimates may follow another profile.
select array_agg(hour) as hours, array_agg(mean) as means
from (
    select floor(extract(epoch from time) / 3600)::bigint * 3600 as hour, avg(load) as mean
    from load
    where series_id = %(id)s and time between %(first)s and %(last)s and provisional is null
    group by 1
) hourly

-- name: hourly_temperature
-- As `hourly_load`, for a station.
select array_agg(hour) as hours, array_agg(mean) as means
from (
    select floor(extract(epoch from time) / 3600)::bigint * 3600 as hour, avg(temperature) as mean
    from weather
    where station_id = %(id)s and time between %(first)s and %(last)s and temperature is not null
    group by 1
) hourly
