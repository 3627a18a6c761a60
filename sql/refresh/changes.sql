-- name: pending
-- prepared
-- The sources that these series depend on, in the order in which to refresh them: parts come before their totals. The
-- sources in one row do not depend on each other.
with recursive needed as (
    select unnest(%(series_ids)s::integer[]) as id, 0 as depth
    union
    select weight_series_id, 1 from area_station where area_id = any(%(area_ids)s::integer[]) and weight_series_id is not null
    union
    select p.part_id, n.depth + 1 from needed n join series_part p on p.total_id = n.id
),
sources as (
    select 1 as stage, -max(depth) as position, 'load' as topic, id from needed group by id
    union
    select 2, 0, topic, station_id
    from area_station, unnest(array['weather', 'weather_forecast']) as topic
    where area_id = any(%(area_ids)s::integer[])
    union
    select 0, 0, 'driver', d.id
    from series s
    join driver d on s.config -> 'drivers' ? d.name
    where s.id = any(%(series_ids)s::integer[])
    union
    select 3, 0, 'area', unnest(%(area_ids)s::integer[])
)
select
    topic, array_agg(id order by id) as source_ids,
    bool_or(exists (select from change c where c.topic = s.topic and c.source_id = s.id)) as changed
from sources s
group by stage, position, topic
order by stage, position, topic

-- name: likes_of_members
-- The series that a book's members are `like`. The book uses their load for members without readings.
select array(
    select distinct l.id
    from unnest(%(series_ids)s::integer[]) as book
    cross join related_series(book) as member
    join series s on s.id = member.id
    join series l on l.name = s.config ->> 'like'
    where member.is_part
) as ids

-- name: changed
-- prepared
select distinct source_id from change where topic = %(topic)s and source_id = any(%(source_ids)s::integer[]) order by 1

-- name: lock
-- prepared
-- One job refreshes a source at a time.
select take_lock('refresh ' || %(topic)s, id) from unnest(%(source_ids)s::integer[]) as id

-- name: take
-- prepared
-- The changed spans. Those less than a month apart are merged, since a refresh looks about that far around them.
with taken as (
    delete from change where topic = %(topic)s and source_id = %(source_id)s returning first_time, last_time
)
select lower(span) as first_time, upper(span) - interval '30 days' as last_time
from unnest((select range_agg(tstzrange(first_time, last_time + interval '30 days')) from taken)) as span

-- name: after_load
-- prepared
-- A reading closes the interval of the one before it. The naive forecast in the scores looks up to four weeks back,
-- and so does a region's share of energy. Totals also rest on the flags, which change over a longer span.
insert into change (topic, source_id, first_time, last_time)
select
    'score', %(source_id)s,
    coalesce((select max(time) from all_load where series_id = %(source_id)s and time < %(first_time)s), %(first_time)s),
    %(last_time)s + interval '29 days'
union
select 'load', total_id, %(doubts_from)s, %(doubts_to)s from series_part where part_id = %(source_id)s
union
select 'area', area_id, %(first_time)s, %(last_time)s + interval '30 days'
from area_station
where weight_series_id = %(source_id)s

-- name: after_station
-- Passes a station's changed span on to the areas that use it.
insert into change (topic, source_id, first_time, last_time)
select distinct 'area', area_id, %(first_time)s, %(last_time)s + %(reach)s
from area_station
where station_id = %(source_id)s

-- name: after_temperatures
-- New temperatures may explain a shift that was detected before they arrived, so it is judged again.
insert into change (topic, source_id, first_time, last_time)
select 'load', s.id, min(e.starts_at), min(e.starts_at)
from series s
join episode_entry e on e.series_id = s.id and e.declaration = 0 and e.fault is null and e.state = 'shifted'
where
    s.area_id in (select area_id from area_station where station_id = %(source_id)s)
    and e.known_at > %(first_time)s and e.starts_at <= %(last_time)s
group by s.id

-- name: after_driver
-- A driver may account for readings that are stored already.
insert into change (topic, source_id, first_time, last_time)
select 'load', s.id, %(first_time)s, %(last_time)s
from driver d
join series s on s.config -> 'drivers' ? d.name
where d.id = %(source_id)s and exists (select from all_load where series_id = s.id and time >= %(first_time)s)
