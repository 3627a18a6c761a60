-- name: start
insert into job_run (job, arguments) values (%(job)s, %(arguments)s) returning id

-- name: finish
update job_run set finished_at = clock_timestamp(), status = %(status)s, message = %(message)s where id = %(id)s
