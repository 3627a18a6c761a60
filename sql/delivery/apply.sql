-- name: stored
select id, name, active, config, array(select s.name from delivery_series m join series s on s.id = m.series_id where m.delivery_id = d.id) as series
from delivery d
order by name

-- name: save
insert into delivery (name, config) values (%(name)s, %(config)s)
on conflict (name) do update set active = true, config = excluded.config
returning id

-- name: set_series
-- The remaining series are checked again, since a shared file changes with any of its series.
-- If the destination has moved, all series start afresh.
with wanted as (select id from series where name = any(%(series)s)),
dropped as (delete from delivery_series where delivery_id = %(id)s and (%(moved)s or series_id not in (table wanted)))
update delivery_series set seen_version = null where delivery_id = %(id)s and not %(moved)s and series_id in (table wanted)

-- name: add_series
insert into delivery_series (delivery_id, series_id)
select %(id)s, id from series where name = any(%(series)s)
on conflict do nothing

-- name: retire
with dropped as (delete from delivery_series where delivery_id = %(id)s)
update delivery set active = false where id = %(id)s
