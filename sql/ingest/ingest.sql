-- name: stations
select
    st.id, st.name, st.latitude, st.longitude,
    array(
        select distinct s.timezone
        from area_station a
        join series s on s.area_id = a.area_id
        where a.station_id = st.id
    ) as timezones
from station st
order by st.name

-- name: create_incoming
-- One shape for every kind of reading. A daily forecast has its date as midnight UTC.
create temporary table incoming (
    time timestamptz not null,
    place bigint not null,
    target_id integer not null,
    source_id integer not null default 1,
    member integer not null default 0,
    daily boolean not null default false,
    issued_at timestamptz,
    load double precision,
    temperature double precision,
    humidity double precision,
    wind_speed double precision,
    cloud_cover double precision,
    radiation double precision,
    temperature_min double precision,
    temperature_max double precision,
    temperature_spread real
) on commit drop

-- name: latest_reading_time
select latest_reading_time() at time zone 'UTC' as time

-- name: analyze_incoming
analyze incoming (target_id, source_id, time, issued_at, daily)

-- name: drop_incoming
drop table incoming

-- name: complete_repeats
-- Several rows may each hold some variables of one weather reading. Fill each row's gaps from the first row with a
-- value.
update incoming i
set temperature = coalesce(i.temperature, r.temperature), humidity = coalesce(i.humidity, r.humidity),
    wind_speed = coalesce(i.wind_speed, r.wind_speed), cloud_cover = coalesce(i.cloud_cover, r.cloud_cover),
    radiation = coalesce(i.radiation, r.radiation), temperature_spread = coalesce(i.temperature_spread, r.temperature_spread)
from (
    select
        unnest(array_agg(ctid)) as address,
        (array_remove(array_agg(temperature order by place), null))[1] as temperature,
        (array_remove(array_agg(humidity order by place), null))[1] as humidity,
        (array_remove(array_agg(wind_speed order by place), null))[1] as wind_speed,
        (array_remove(array_agg(cloud_cover order by place), null))[1] as cloud_cover,
        (array_remove(array_agg(radiation order by place), null))[1] as radiation,
        (array_remove(array_agg(temperature_spread order by place), null))[1] as temperature_spread
    from incoming
    where not daily and (target_id, source_id, member, time, coalesce(issued_at, '-infinity')) in (
        select target_id, source_id, member, time, coalesce(issued_at, '-infinity')
        from incoming
        group by 1, 2, 3, 4, 5
        having count(*) > 1
    )
    group by target_id, source_id, member, time, issued_at
) r
where i.ctid = r.address

-- name: drop_repeats
-- Keeps the first row of each reading. A later row with different values is a clash.
with repeated as (
    select target_id, source_id, member, time, issued_at, daily
    from incoming
    group by target_id, source_id, member, time, issued_at, daily
    having count(*) > 1
),
ranked as (
    select
        i.ctid as address, i.place, i.target_id, i.time,
        row_number() over same as rank,
        first_value(i.place) over same as first_place,
        v.measures is distinct from first_value(v.measures) over same as clashes
    from incoming i
    join repeated r
        on (r.target_id, r.source_id, r.member, r.time, r.daily) = (i.target_id, i.source_id, i.member, i.time, i.daily)
        and coalesce(r.issued_at, '-infinity') = coalesce(i.issued_at, '-infinity')
    cross join lateral (
        select array[
            i.load, i.temperature, i.humidity, i.wind_speed, i.cloud_cover, i.radiation,
            i.temperature_min, i.temperature_max, i.temperature_spread
        ] as measures
    ) v
    window same as (partition by i.target_id, i.source_id, i.member, i.time, i.issued_at, i.daily order by i.place)
),
dropped as (
    delete from incoming i
    using ranked r
    where i.ctid = r.address and r.rank > 1
    returning r.place, r.first_place, r.target_id, r.time, r.clashes
)
select
    place, first_place, target_id, time, clashes,
    count(*) over () as repeats,
    count(*) filter (where clashes) over () as clash_count
from dropped
order by clashes desc, place
limit 1

-- name: add_listed_drivers
-- Gives an id to each driver that a series lists.
insert into driver (name)
select listed from series, jsonb_array_elements_text(config -> 'drivers') as listed
except
select name from driver
order by 1
on conflict do nothing

-- name: listed_drivers
-- Each driver, with the time zones of the series that list it.
select d.id, d.name, array_agg(distinct s.timezone) as timezones
from driver d
join series s on s.config -> 'drivers' ? d.name
group by d.id
order by d.name
