-- Each time zone in use for which the server and the jobs disagree on an offset in the coming year. The jobs record
-- their offsets, and the server's are computed here, so that an update of either side is noticed.
create or replace function loadahead_private.time_zone_health(moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text)
language sql stable security definer rows 1 set search_path = pg_catalog, pg_temp set jit = off
as $$
    with spans as (
        select
            z.timezone, z.release, make_interval(secs => o.seconds) as jobs_offset,
            greatest(z.bounds[o.position], moment) as first_time,
            least(z.bounds[o.position + 1] - interval '1 second', moment + interval '366 days') as last_time
        from loadahead_private.zone_offsets z
        cross join unnest(z.offsets) with ordinality as o (seconds, position)
        where z.timezone in (
            select s.timezone from loadahead_private.series s
            where s.active and ((s.config ->> 'ends')::date < (moment at time zone s.timezone)::date) is not true
        )
    ),
    -- Each day, and both sides of each of the jobs' clock changes.
    compared as (
        select timezone, release, time, jobs_offset, (time at time zone timezone) - (time at time zone 'UTC') as server_offset
        from spans
        cross join lateral (
            select generate_series(first_time, last_time, interval '24 hours') union all select last_time
        ) as samples (time)
        where first_time <= last_time
    )
    select distinct on (timezone)
        'time_zone',
        -- Within two weeks, the difference is about to affect the forecasts.
        case when time < moment + interval '14 days' then 'failing' else 'warning' end,
        null::timestamptz,
        format(
            'The database server and the jobs have different rules for %s. At %s UTC, the local time is %s for the server '
            'and %s for the jobs%s. This shifts local days and hours. Update the older rules. For the server, '
            'update its machine''s tzdata package or PostgreSQL''s minor release, or pull a new image. For the '
            'embedded server, also run `loadahead db stop`. For the jobs, run `pip install --upgrade tzdata`.',
            timezone, to_char(utc_time, 'YYYY-MM-DD HH24:MI'), to_char(utc_time + server_offset, 'HH24:MI'),
            to_char(utc_time + jobs_offset, 'HH24:MI'), ' (tzdata ' || nullif(release, '') || ')'
        )
    from compared
    cross join lateral (select time at time zone 'UTC') as u (utc_time)
    where server_offset <> jobs_offset
    order by timezone, time
$$;
