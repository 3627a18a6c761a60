-- name: start
-- The lock tells a running job from a killed one. Its key, as in job_was_killed, holds the microsecond of the start,
-- so nobody can take it first. It is spelt out, since a backup is logged at any revision.
with started as (insert into job_run (job, arguments) values (%(job)s, %(arguments)s) returning id, started_at)
select id, pg_try_advisory_lock(hashtext('loadahead job'), hashtext(id || ' ' || extract(epoch from started_at)))
from started

-- name: finish
update job_run set finished_at = clock_timestamp(), status = %(status)s, message = %(message)s where id = %(id)s

-- name: failed_series
update job_run set failed_series = array(select id from series where name = any(%(names)s)) where id = %(id)s

-- name: running
-- The running jobs, other than those that want to be alone themselves and so take turns.
select string_agg(distinct '`' || job || '`', ' or ') as jobs
from job_run
where case when status = 'running' and job <> all(%(solitary)s) then not job_was_killed(id) end

-- name: hold_back_jobs
-- A job starts by writing its entry. Readers go on.
lock table job_run in share row exclusive mode

-- name: record
insert into job_run (job, arguments, started_at, finished_at, status, message)
values (%(job)s, %(arguments)s, clock_timestamp() - %(took)s, clock_timestamp(), %(status)s, %(message)s)
