-- name: is_installed
select from pg_tables where schemaname = 'loadahead_private' and tablename = 'alembic_version'

-- name: revision
select version_num from loadahead_private.alembic_version

-- name: stamp
-- Read from the catalog, which any role may read.
select (
    select obj_description(c.oid, 'pg_class')
    from pg_class c
    join pg_namespace n on n.oid = c.relnamespace
    where n.nspname = 'loadahead_private' and c.relname = 'alembic_version'
) as stamp

-- name: missing_objects
-- Those of Loadahead's views and functions that someone has dropped.
select unnest(%(ours)s::text[])
except
select relnamespace::regnamespace || '.' || relname from pg_class where relkind = 'v'
except
select pronamespace::regnamespace || '.' || proname from pg_proc

-- name: try_lock
-- An advisory lock, since there may be no table yet. Any role can take such a lock, so it is ignored unless its holder
-- has this role's rights.
select pg_try_advisory_lock(hashtext('loadahead upgrade')) or coalesce((
    select bool_and(not pg_has_role(a.usesysid, current_user, 'usage'))
    from pg_locks l
    join pg_stat_activity a using (pid)
    where
        l.locktype = 'advisory' and l.granted and a.datname = current_database()
        and l.objid = hashtext('loadahead upgrade')::oid and l.objsubid = 1
), false) as may_go_on

-- name: relations
-- Loadahead's tables and views. Views come first, as they do when a query takes its locks.
select n.nspname as schema, c.relname as name
from pg_class c
join pg_namespace n on n.oid = c.relnamespace
where
    n.nspname = 'loadahead_private' and c.relkind = 'r'
    or c.relkind = 'v' and n.nspname || '.' || c.relname = any(%(ours)s)
order by c.relkind desc, 1, 2

-- name: blockers
-- The other sessions with a lock on Loadahead's tables or views, oldest first. Other roles' sessions show fewer
-- details.
select format('pid %%s (%%s)', a.pid, concat_ws(
    ', ', 'role ' || a.usename, nullif(a.application_name, ''), 'from ' || host(a.client_addr),
    a.state || ' since ' || to_char(a.xact_start, 'YYYY-MM-DD HH24:MI "UTC"')
)) as session
from pg_stat_activity a
where a.datname = current_database() and a.pid <> pg_backend_pid() and a.pid in (
    select l.pid
    from pg_locks l
    join pg_class c on c.oid = l.relation
    where l.granted and c.relnamespace::regnamespace::text in ('loadahead', 'loadahead_private')
)
order by a.xact_start, a.pid

-- name: public_columns
select c.relname as view_name, a.attname as column_name
from pg_class c
join pg_attribute a on a.attrelid = c.oid and a.attnum > 0
where c.relnamespace = 'loadahead'::regnamespace and c.relkind = 'v'
order by c.relname, a.attnum

-- name: missing_schemas
select name from unnest(array['loadahead_private', 'loadahead']) as name where to_regnamespace(name) is null
