-- name: lock
select take_lock('reader')

-- name: exists
select from pg_roles where rolname = %(role)s

-- name: password
select password from reader_login where role = %(role)s

-- name: forget_password
delete from reader_login where role = %(role)s

-- name: save_password
-- A server that logs statements logs their parameters too, but never the rows of a COPY.
copy reader_login (role, password) from stdin

-- name: lacks_setting
select from pg_roles r
where rolname = %(role)s and not exists (
    select from pg_db_role_setting s, unnest(s.setconfig) as setting
    where s.setrole = r.oid and split_part(setting, '=', 1) = %(setting)s
)

-- name: missing_grants
-- The grants that the reader lacks on the public views, and on Loadahead's read-only public functions.
with wanted (privilege, target, acl) as (
    select 'connect', format('database %%I', datname), datacl from pg_database where datname = current_database()
    union all
    select 'usage', 'schema loadahead', nspacl from pg_namespace where nspname = 'loadahead'
    union all
    select 'select', format('loadahead.%%I', relname), relacl
    from pg_class
    where relnamespace = 'loadahead'::regnamespace and relkind = 'v' and pg_has_role(relowner, 'usage')
    union all
    select 'execute', format('function %%s', oid::regprocedure), proacl
    from pg_proc
    where
        pronamespace = 'loadahead'::regnamespace and 'loadahead.' || proname = any(%(ours)s)
        and prosecdef and provolatile <> 'v' and pg_has_role(proowner, 'usage')
)
select format('grant %%s on %%s to %%I', privilege, target, r.rolname) as statement
from wanted, pg_roles r
where
    r.rolname = %(role)s
    and not exists (select from aclexplode(acl) where grantee = r.oid and privilege_type = upper(privilege))

-- name: open_functions
-- Loadahead's public functions that run with their owner's rights, and that every role may call.
select proname as name, format('revoke all on function %%s from public', oid::regprocedure) as revocation
from pg_proc
where
    pronamespace = 'loadahead'::regnamespace and 'loadahead.' || proname = any(%(ours)s) and prosecdef
    and has_function_privilege('public', oid, 'execute')

-- name: analysts_grants
-- For the roles that were granted the forecasts' views, or all data.
select format(
    'grant execute on function loadahead.forecast_as_of to %%s', coalesce(nullif(grantee, 0)::regrole::text, 'public')
) as statement
from (
    select a.grantee
    from pg_class c, aclexplode(c.relacl) as a
    where
        c.oid in ('loadahead.forecast'::regclass, 'loadahead.forecast_latest'::regclass) and a.privilege_type = 'SELECT'
    union
    select roleid from pg_auth_members where roleid = 'pg_read_all_data'::regrole
) as analysts
