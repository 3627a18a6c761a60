-- name: lock
select pg_advisory_xact_lock(hashtext('loadahead reader'))

-- name: exists
select from pg_roles where rolname = %(role)s

-- name: password
select password from reader_login where role = %(role)s

-- name: save_password
insert into reader_login (role, password) values (%(role)s, %(password)s)
on conflict (role) do update set password = excluded.password

-- name: views
select relname as name
from pg_class
where relnamespace = 'loadahead'::regnamespace and relkind = 'v' and pg_has_role(relowner, 'usage')
