create or replace view loadahead.health as
with ended as (
    select
        job, started_at, status, message,
        row_number() over (partition by job order by id desc) as age,
        count(*) filter (where status <> 'succeeded' and started_at > now() - interval '1 day') over (partition by job)
            as failures_today
    from loadahead.job_runs
    -- Long enough to hold the last run of a weekly job.
    where started_at > now() - interval '8 days' and status <> 'running'
),
checks as (
    select s.name as series, c.check_name, c.status, c.latest_at, c.detail
    from loadahead_private.series s
    cross join loadahead_private.input_health(s.id, now()) as c
    where s.active
    union all
    select s.name, c.check_name, c.status, c.latest_at, c.detail
    from loadahead_private.series s
    cross join loadahead_private.forecast_health(s.id, now()) as c
    where s.active
    union all
    select
        null,
        'job ' || job,
        case
            -- Whoever runs these by hand has seen the error.
            when status <> 'succeeded' and job not in ('apply', 'backtest', 'db restore') then 'failing'
            when failures_today > 0 then 'warning'
            else 'ok'
        end,
        started_at,
        case
            when status = 'killed' then 'The last run was killed, or lost its connection. Run it again.'
            when status = 'failed' then 'The last run failed: ' || message
            when failures_today > 0 then format('The last run succeeded; %s in the last day did not. See job_runs.', failures_today)
            else 'The last run succeeded.'
        end
    from ended
    where age = 1
)
select series, check_name, status, status = 'failing' as needs_attention, detail, latest_at
from checks;

comment on view loadahead.health is
    'What is late, missing, failing or drifting now: one row per check of each active series, and one per recent job.';
comment on column loadahead.health.series is 'The name of the series. Null for a job.';
comment on column loadahead.health.check_name is
    'load, weather, weather_forecast, forecast, fallback, nowcast, accuracy, or job and the job''s name.';
comment on column loadahead.health.status is 'ok, warning or failing.';
comment on column loadahead.health.needs_attention is 'Whether a person should act. `status` then exits with 1.';
comment on column loadahead.health.detail is 'The finding in plain words. Its times are on the series'' own clock.';
comment on column loadahead.health.latest_at is 'The time of the newest reading, issue or job that the check found.';
