-- The state of the TimescaleDB policies that compress Loadahead's tables. Without such policies there is no row.
create or replace function loadahead_private.compression_health(moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text)
language plpgsql stable security definer rows 1 set search_path = pg_catalog, pg_temp
as $$
begin
    if to_regclass('timescaledb_information.job_stats') is null then
        return;
    end if;
    return query
    with policies as (
        select
            j.job_id, j.hypertable_name, s.last_run_started_at, s.last_run_status = 'Failed' as failed,
            -- One failure is only a warning: it is usually due to a job's lock, and is retried within hours.
            s.last_successful_finish < moment - greatest(interval '2 days', 2 * j.schedule_interval) as behind,
            j.scheduled, s.job_status = 'Running' as running
        from timescaledb_information.jobs j
        left join timescaledb_information.job_stats s on s.job_id = j.job_id
        where j.hypertable_schema = 'loadahead_private' and j.proc_name in ('policy_compression', 'policy_columnstore')
    ),
    judged as (
        select
            p.last_run_started_at, p.hypertable_name,
            case when p.failed and p.behind then 2 when p.failed or p.behind and not p.running then 1 else 0 end as rank,
            format('The policy that compresses %s ', p.hypertable_name) || case
                when p.failed then format(
                    'failed%s. The server''s log has the details. To try again, run `call run_job(%s)` in psql.',
                    (
                        select ': ' || rtrim(e.err_message, '.') from timescaledb_information.job_errors e
                        where e.job_id = p.job_id
                        order by e.start_time desc nulls last
                        limit 1
                    ),
                    p.job_id
                )
                when not p.scheduled then
                    format('is paused. To resume it, run `select alter_job(%s, scheduled => true)` in psql.', p.job_id)
                else 'has not finished for days. Check the server''s log, and timescaledb.max_background_workers.'
            end as finding
        from policies p
    )
    select
        'compression', (array['ok', 'warning', 'failing'])[max(rank) + 1],
        nullif(max(last_run_started_at), '-infinity'),
        coalesce(string_agg(finding, ' ' order by hypertable_name) filter (where rank > 0), 'No compression policy has failed.')
    from judged
    having count(*) > 0;
end
$$;
