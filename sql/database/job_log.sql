-- name: start
-- The lock distinguishes a running job from a killed one. Its key includes the start time to the microsecond, so nobody
-- can take it first. The key must match job_was_killed. It is repeated here, since backups are logged at any revision.
with started as (insert into job_run (job, arguments) values (%(job)s, %(arguments)s) returning id, started_at)
select id, pg_try_advisory_lock(hashtext('loadahead job'), hashtext(id || ' ' || extract(epoch from started_at)))
from started

-- name: finish
update job_run set finished_at = clock_timestamp(), status = %(status)s, message = %(message)s where id = %(id)s

-- name: failed_series
update job_run set failed_series = array(select id from series where name = any(%(names)s)) where id = %(id)s

-- name: running
-- The running jobs, except those that must run alone too. Those already wait for each other's locks.
select string_agg(distinct '`' || job || '`', ' or ') as jobs
from job_run
where case when status = 'running' and job <> all(%(solitary)s) then not job_was_killed(id) end

-- name: hold_back_jobs
-- This stops new jobs, since each starts by writing its entry. It does not block readers.
lock table job_run in share row exclusive mode

-- name: record
insert into job_run (job, arguments, started_at, finished_at, status, message)
values (%(job)s, %(arguments)s, clock_timestamp() - %(took)s, clock_timestamp(), %(status)s, %(message)s)
