create or replace view loadahead.health as
with ended as (
    select
        job, started_at, status, message,
        row_number() over (partition by job order by id desc) as age,
        count(*) filter (where status <> 'succeeded' and started_at > now() - interval '1 day') over (partition by job)
            as failures_today
    from (
        -- Replacements and what-ifs are done by hand, so they neither raise nor clear the alarm of the scheduled job.
        select
            id, started_at, status, message,
            concat_ws(
                ' ', job,
                case when job = 'forecast' then substring(arguments from '(?:^| )(--replace|--temperature-shift)(?: |$)') end
            ) as job
        from loadahead.job_runs
    ) as runs
    -- Long enough to hold the last run of a weekly job.
    where started_at > now() - interval '8 days' and status <> 'running'
),
checks as (
    select s.name as series, c.check_name, c.status, c.latest_at, c.detail
    from loadahead_private.series s
    cross join lateral (
        select check_name, status, latest_at, detail from loadahead_private.input_health(s.id, now())
        union all
        select check_name, status, latest_at, detail from loadahead_private.forecast_health(s.id, now())
        union all
        -- Only this check reads forecast values, so it runs only where it is asked for.
        select check_name, status, latest_at, detail from loadahead_private.limit_health(s.id, now())
        where s.config ->> 'alert_chance' is not null
    ) as c
    -- Nothing more is expected of a series after its last day.
    where s.active and (c.status = 'ok' or ((s.config ->> 'ends')::date < (now() at time zone s.timezone)::date) is not true)
    union all
    select
        null,
        'job ' || job,
        case
            -- Whoever runs these by hand has seen the error.
            when status <> 'succeeded' and job not in (
                'adjust', 'apply', 'backtest', 'compare', 'db restore', 'forecast --replace',
                'forecast --temperature-shift', 'ingest undo', 'series delete', 'series rename',
                'weather-source delete', 'weather-source rename'
            ) then 'failing'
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
    union all
    select null, check_name, status, latest_at, detail from loadahead_private.time_zone_health(now())
    union all
    select null, check_name, status, latest_at, detail from loadahead_private.compression_health(now())
    union all
    select null, check_name, status, latest_at, detail from loadahead_private.writer_health(now())
)
select series, check_name, status, status = 'failing' as needs_attention, detail, latest_at
from checks;

comment on view loadahead.health is
    'What is late, missing, failing or drifting now: one row per check of each active series, and one per recent job.';
comment on column loadahead.health.series is 'The name of the series. Null for a check that is not of one series, such as a job.';
comment on column loadahead.health.check_name is
    'load, level, weather, weather_forecast, forecast, fallback, nowcast, accuracy, limit, time_zone, compression, '
    'open_transaction, or job and the job''s name.';
comment on column loadahead.health.status is 'ok, warning or failing.';
comment on column loadahead.health.needs_attention is 'Whether a person should act. `status` then exits with 1.';
comment on column loadahead.health.detail is 'The finding in plain words. Its times are on the series'' own clock.';
comment on column loadahead.health.latest_at is 'The time of the newest reading, issue or job that the check found.';
