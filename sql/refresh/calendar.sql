-- name: state
-- prepared
-- What the stored calendar was built from, and the span of readings that it must cover.
select
    config, calendar_version,
    (select min(time) from all_load where series_id = %(series_id)s) as first_reading,
    last_reading(%(series_id)s)
from series
where id = %(series_id)s

-- name: clear
delete from marked_day where series_id = %(series_id)s

-- name: fill
insert into marked_day (series_id, date, name, kind)
select distinct %(series_id)s, date, name, kind
from unnest(%(dates)s::date[], %(names)s::text[], %(kinds)s::text[]) as day (date, name, kind)

-- name: stamp
-- Notes what the calendar was built from.
update series set calendar_version = %(version)s, weekend = %(weekend)s where id = %(series_id)s
