-- name: is_installed
select from pg_tables where schemaname = 'loadahead_private' and tablename = 'alembic_version'

-- name: revision
select version_num from loadahead_private.alembic_version

-- name: lock
-- Two jobs that start at once on a new database must not both migrate it.
select pg_advisory_lock(hashtext('loadahead upgrade'))

-- name: public_columns
select c.relname as view_name, a.attname as column_name
from pg_class c
join pg_attribute a on a.attrelid = c.oid and a.attnum > 0
where c.relnamespace = 'loadahead'::regnamespace and c.relkind = 'v'
order by c.relname, a.attnum

-- name: missing_schemas
select name from unnest(array['loadahead_private', 'loadahead']) as name where to_regnamespace(name) is null
