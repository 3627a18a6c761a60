-- name: begin
-- One snapshot for every table, and text that any server reads back to the same values.
set transaction isolation level repeatable read, read only;
set local intervalstyle = postgres;
set local extra_float_digits = 3;
set local statement_timeout = 0;
set local idle_in_transaction_session_timeout = 0

-- name: share_snapshot
select pg_export_snapshot() as name

-- name: tables
-- A backup holds no password, and the revision is in its manifest.
select
    c.relname as name,
    array(
        select attname::text from pg_attribute
        where attrelid = c.oid and attnum > 0 and not attisdropped and attgenerated = ''
        order by attnum
    ) as columns,
    array(
        select p.relname::text from pg_constraint k join pg_class p on p.oid = k.confrelid
        where k.conrelid = c.oid and p.oid <> c.oid
    ) as parents
from pg_class c
where
    c.relnamespace = 'loadahead_private'::regnamespace and c.relkind = 'r'
    and c.relname not in ('alembic_version', 'reader_login')
order by 1

-- name: sequences
select sequencename as name, last_value from pg_sequences where schemaname = 'loadahead_private' order by 1

-- name: set_sequence
select setval(format('loadahead_private.%%I', %(name)s::text), coalesce(%(last_value)s::bigint, 1), %(last_value)s::bigint is not null)

-- name: holds_data
select exists (select from loadahead_private.series) or exists (select from loadahead_private.station) as answer

-- name: close_jobs
-- The backup's own entry was still open when it was copied.
update job_run set status = 'succeeded', finished_at = started_at
where id = (select max(id) from job_run where job = 'db backup') and status = 'running'

-- name: users_objects
-- Relations and functions that are neither the system's, an extension's nor Loadahead's.
with objects as (
    select
        'pg_class'::regclass as catalog, oid, relnamespace as namespace, relname as name,
        relkind = 'c' or has_table_privilege(oid, 'select') as readable
    from pg_class
    where relkind in ('r', 'p', 'v', 'm', 'S', 'f', 'c')
    union all
    select 'pg_proc'::regclass, oid, pronamespace, proname, true from pg_proc
)
select n.nspname as schema, o.name, o.readable and has_schema_privilege(n.oid, 'usage') as readable
from objects o
join pg_namespace n on n.oid = o.namespace
where
    n.nspname !~ '^(pg_|information_schema$|_?timescaledb_|loadahead_private$)'
    and n.nspname || '.' || o.name <> all(%(ours)s)
    and not exists (select from pg_depend d where (d.classid, d.objid, d.deptype) = (o.catalog, o.oid, 'e'))
order by 1, 2

-- name: users_grants
-- Whether any role besides the owner and the reader has a grant on the schema `loadahead`.
select from pg_namespace n, aclexplode(n.nspacl) as a
where n.nspname = 'loadahead' and a.grantee <> n.nspowner and a.grantee::regrole::text !~ '^"?loadahead_reader'

-- name: users_views
-- The users' views that read one of Loadahead's views or tables.
select distinct v.oid::regclass::text as name
from pg_depend d
join pg_rewrite w on (d.classid, d.objid) = ('pg_rewrite'::regclass, w.oid)
join pg_class v on v.oid = w.ev_class
join pg_class used on (d.refclassid, d.refobjid) = ('pg_class'::regclass, used.oid)
where
    (used.relnamespace = 'loadahead_private'::regnamespace or used.relnamespace::regnamespace || '.' || used.relname = any(%(ours)s))
    and v.relnamespace::regnamespace || '.' || v.relname <> all(%(ours)s)
order by 1
