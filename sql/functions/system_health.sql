-- The outcome of each recent job. `since` is the first of its failures in a row.
create or replace function loadahead_private.job_health(moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text, since timestamptz)
language sql volatile rows 10 set search_path = pg_catalog, pg_temp set jit = off
as $$
    with runs as (
        -- Replacements and what-ifs are done by hand, so they neither raise nor clear the alarm of the scheduled job.
        select
            id, started_at, status, message, arguments,
            concat_ws(
                ' ', job,
                case when job = 'forecast' then substring(arguments from '(?:^| )(--replace|--temperature-shift)(?: |$)') end
            ) as job
        from loadahead.job_runs
        -- Long enough to hold the last run of a weekly job.
        where started_at > moment - interval '8 days' and status <> 'running'
    ),
    lines as (
        select *, max(id) filter (where status = 'succeeded') over (partition by job, arguments) as own_success from runs
    ),
    -- A command line that keeps failing on its own schedule, such as the import of one of two feeds. The same job's
    -- successes with other arguments do not clear it. It is cleared when it succeeds, or has not run for two periods.
    recurring as (
        select job, min(id) as first_id, max(id) as last_id
        from lines
        where id > coalesce(own_success, 0)
        group by job, arguments
        having
            count(*) >= 3 and max(started_at) - min(started_at) >= interval '1 hour'
            and moment - max(started_at) < 2 * (max(started_at) - min(started_at)) / (count(*) - 1)
    ),
    counted as (
        select r.*
        from runs r
        left join (
            select job, min(first_id) as first_id
            from recurring c
            where exists (select from runs where job = c.job and status = 'succeeded' and id between first_id and last_id)
            group by job
        ) as c using (job)
        where (r.status = 'succeeded' and r.id > c.first_id) is not true
    ),
    ended as (
        select
            *, max(id) over same_job as newest, max(id) filter (where status = 'succeeded') over same_job as last_success,
            count(*) filter (where status <> 'succeeded' and started_at > moment - interval '1 day') over same_job as failures_today
        from counted
        window same_job as (partition by job)
    ),
    failing as (
        select *, min(started_at) filter (where id > coalesce(last_success, 0)) over (partition by job) as since
        from ended
        where id >= coalesce(last_success, 0)
    )
    select
        'job ' || job,
        case
            -- Whoever runs these by hand has seen the error. A delivery has a check of its own.
            when status <> 'succeeded' and job not in (
                'acknowledge', 'adjust', 'apply', 'backtest', 'compare', 'db restore', 'deliver', 'forecast --replace',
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
            when failures_today > 0 then format('The last run succeeded, but %s in the last day failed (SQL: `job_runs`).', failures_today)
            else 'The last run succeeded.'
        end,
        since
    from failing
    where id = newest
$$;

-- The checks that concern the whole installation.
create or replace function loadahead_private.system_health(moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text, since timestamptz)
language sql volatile security definer rows 10 set search_path = pg_catalog, pg_temp set jit = off
as $$
    select * from loadahead_private.job_health(moment)
    union all
    select *, latest_at from loadahead_private.writer_health(moment)
    union all
    select *, null from loadahead_private.time_zone_health(moment)
    union all
    select *, null from loadahead_private.compression_health(moment)
$$;
