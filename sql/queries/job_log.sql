-- name: start
-- The lock tells a running job from a killed one: see job_was_killed.
with started as (insert into job_run (job, arguments) values (%(job)s, %(arguments)s) returning id)
select id, pg_advisory_lock(hashtext('loadahead job'), id::integer) from started

-- name: finish
update job_run set finished_at = clock_timestamp(), status = %(status)s, message = %(message)s where id = %(id)s

-- name: record
insert into job_run (job, arguments, started_at, finished_at, status, message)
values (%(job)s, %(arguments)s, clock_timestamp() - %(took)s, clock_timestamp(), %(status)s, %(message)s)
