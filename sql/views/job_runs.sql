create or replace view loadahead.job_runs as
select
    id, job, arguments, started_at, finished_at, date_part('epoch', finished_at - started_at) as seconds,
    case when status <> 'running' then status when loadahead_private.job_was_killed(id) then 'killed' else status end
        as status,
    message
from loadahead_private.job_run;

comment on view loadahead.job_runs is 'Every job that changes or backs up the database, and how it ended.';
comment on column loadahead.job_runs.id is 'The ID, which rises with each job.';
comment on column loadahead.job_runs.job is 'The command, such as run or ingest load.';
comment on column loadahead.job_runs.arguments is 'The command''s arguments, without passwords.';
comment on column loadahead.job_runs.started_at is 'When it started.';
comment on column loadahead.job_runs.finished_at is 'When it ended. Null while it runs, and if it was killed.';
comment on column loadahead.job_runs.seconds is 'How long it took.';
comment on column loadahead.job_runs.status is
    'running, succeeded, failed or killed (it lost its process or connection).';
comment on column loadahead.job_runs.message is 'Why it failed.';
