-- Renaming and deleting a series.

-- name: find
select
    id, name, active,
    exists (select from load where series_id = s.id) or exists (select from run where series_id = s.id) as has_data
from series s
where name = %(name)s

-- name: holdings
select
    (select count(*) from load where series_id = %(series_id)s) as readings,
    (select count(*) from run where series_id = %(series_id)s and backtest_id is null) as runs,
    array(
        select name from backtest where name is not null and id in (select backtest_id from run where series_id = %(series_id)s)
        order by name
    ) as backtests

-- name: dependents
-- The other series that have it as a part, or that use it as a region's weight.
select s.name, s.active, 'sum_of' as key
from series_part p
join series s on s.id = p.total_id
where p.part_id = %(series_id)s
union
select s.name, s.active, 'regions'
from area_station a
join series s on s.area_id = a.area_id
where a.weight_series_id = %(series_id)s and s.id <> %(series_id)s
order by active desc, name

-- name: borrowers
select name, config ->> 'size' is null and not exists (select from all_load where series_id = s.id) as has_nothing_else
from series s
where active and config ->> 'like' = %(name)s and name <> %(name)s
order by name

-- name: referrers
-- The columns that hold ids of a table: by a foreign key, or by their name, since the large tables have no foreign keys.
select
    c.relname as table_name, a.attname as column_name,
    exists (select from pg_attribute where attrelid = c.oid and attname = 'id') as has_ids
from pg_class c
join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
left join pg_constraint k on k.conrelid = c.oid and k.contype = 'f' and k.conkey = array[a.attnum]
where
    c.relnamespace = 'loadahead_private'::regnamespace and c.relkind = 'r' and c.relname <> %(table)s
    and coalesce(
        k.confrelid = %(table)s::text::regclass and k.confdeltype <> 'n',
        a.attname ~ ('(^|_)' || %(table)s || '_id$')
    )
order by 1, 2

-- name: backtests
select distinct backtest_id as id from run where series_id = %(series_id)s and backtest_id is not null

-- name: withdraw_adjustments
-- A total's adjustments also change its parts, and could not be withdrawn once the total is deleted.
select loadahead.withdraw_adjustment(id) from adjustment where series_id = %(series_id)s and withdrawn_at is null

-- name: drop_empty_backtests
delete from backtest b where id = any(%(ids)s) and not exists (select from run where backtest_id = b.id)

-- name: drop_changes
delete from change where topic in ('load', 'score') and source_id = %(series_id)s

-- name: take_place
-- Totals and regions that name the empty series `empty_id` get the real one in its place.
with parts as (
    update series_part set part_id = %(series_id)s where part_id = %(empty_id)s returning total_id
),
regions as (
    update area_station set weight_series_id = %(series_id)s where weight_series_id = %(empty_id)s returning area_id
),
restored as (
    update series set active = true where id = %(series_id)s
)
insert into change (topic, source_id, first_time, last_time)
select topic, id, '1900-01-01Z', '2200-01-01Z'
from (select 'load' as topic, total_id as id from parts union select 'area', area_id from regions) as outdated

-- name: rename
with freed as (
    update series set former_names = array_remove(former_names, %(new)s)
    where %(new)s = any(former_names) and id <> %(series_id)s
)
update series set name = %(new)s, former_names = array_remove(former_names, %(new)s) || name where id = %(series_id)s

-- name: configurations
select id, name, config as document from series

-- name: save_configuration
update series set config = %(document)s where id = %(id)s

-- name: definitions
select id, definition as document from area

-- name: save_definition
update area set definition = %(document)s where id = %(id)s

-- name: still_under_former_name
-- The renamed series that a configuration still lists only under their former name.
select s.name, former
from series s, unnest(s.former_names) as former
where s.active and s.name <> all(%(listed)s) and former = any(%(listed)s) and former not in (select name from series)
