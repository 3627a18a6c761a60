-- Whether each series' load is still coming in, and whether its level has changed. series_health.sql describes the columns.
create or replace function loadahead_private.load_health(series_ids integer[], moment timestamptz)
returns table (
    series_id integer, check_name text, status text, latest_at timestamptz, detail text, trouble text, since timestamptz,
    degree double precision
)
language sql stable set search_path = pg_catalog, pg_temp set jit = off
as $$
    with reading as (
        select
            s.id, newest.ends_at, coalesce(e.fault, f.flag) as flag, e.state = 'off' as is_off, e.state = 'faulty' as is_faulty,
            e.starts_at as faulty_since, loadahead_private.clock_text(newest.ends_at, s.timezone) as clock,
            -- Many sites import once a day, so only a missed day counts as late.
            newest.ends_at < moment - s.sum_delay - interval '26 hours' as late,
            (s.config ->> 'starts')::timestamp at time zone s.timezone > moment - interval '26 hours' as is_to_start,
            newest.ends_at is null and s.config ->> 'starts' is null
                and coalesce(s.config ->> 'size', nullif(s.config ->> 'like', s.name)) is not null as is_new,
            -- A book without a sum raises no alarm, since its members have their own checks.
            case when newest.ends_at is null then s.is_book end as awaits_members,
            last_day.flagged,
            last_day.flagged * s.measured_minutes >= 6 * 60 and last_day.latest > newest.time - interval '6 hours'
                and e.state is null as is_restless
        from loadahead_private.placed_series s
        cross join lateral (
            select max(time) as time, max(time) + make_interval(mins => s.measured_minutes) as ends_at
            from loadahead_private.all_load
            where series_id = s.id and time < moment
        ) as newest
        left join lateral (
            select flag from loadahead_private.load_flag where series_id = s.id and time = newest.time limit 1
        ) as f on true
        cross join lateral (
            select count(*) as flagged, max(time) as latest from loadahead_private.load_flag
            where series_id = s.id and time > newest.time - interval '24 hours' and time <= newest.time and flag <> 'rejected'
        ) as last_day
        left join lateral (
            select fault, state, starts_at from loadahead_private.episode
            where series_id = s.id and fault is not null and state <> 'shifted' and ends_at is null
            order by starts_at desc
            limit 1
        ) as e on true
        where s.id = any(series_ids)
    ),
    judged as (
        select
            *,
            case
                when is_to_start or is_new or awaits_members then null
                when late is not false then 'silent'
                when flag = 'stuck' or is_faulty then 'faulty'
                when is_restless then 'flagged'
            end as trouble
        from reading
    )
    select
        id,
        'load',
        case
            when is_to_start then 'ok'
            when trouble in ('silent', 'faulty') then 'failing'
            when is_restless or is_new or awaits_members or flag <> 'rejected' and is_off is not true then 'warning'
            else 'ok'
        end,
        ends_at,
        case
            when is_to_start then 'No load is expected before the series'' start date (`starts`).'
            when awaits_members then 'No sum is stored yet. Once all members have readings, the next job adds them up.'
            when is_new then
                'No load is stored yet. To be alerted if the first readings are late, configure a start date (`starts`).'
            when ends_at is null then 'No load is stored. Import it with `loadahead ingest load`.'
            when late then format('No load has arrived since %s. Check the meter''s data feed.', clock)
            when trouble = 'flagged' then format(
                '%s readings of the last day are flagged as faulty. The forecast leaves them out. If they are real, accept '
                'them on the desk''s Readings page (SQL: `data_quality`, `overrule_load`).', flagged
            )
            when flag <> 'rejected' and is_off is not true then format(
                'The readings up to %s are flagged as faulty (%s). The forecast leaves them out. If they are real, accept '
                'them on the desk''s Readings page (SQL: `data_quality`, `overrule_load`).',
                clock, flag
            )
            else format('Load is stored up to %s.', clock)
        end,
        trouble,
        case
            when trouble = 'silent' then ends_at
            when is_faulty then faulty_since
            -- The first of the flagged readings that follow one another without a day's break.
            when trouble is not null then (
                select max(time) from loadahead_private.load_flag f
                where series_id = judged.id and flag <> 'rejected' and time < moment and not exists (
                    select from loadahead_private.load_flag
                    where series_id = judged.id and flag <> 'rejected' and time < f.time and time >= f.time - interval '24 hours'
                )
            )
        end,
        0
    from judged
    union all
    select
        s.id,
        'level',
        case when e.state is null then 'ok' else 'warning' end,
        e.starts_at,
        case
            when e.state is null then 'No step in level has been found in the last two weeks.'
            when e.state = 'off' then format(
                'The meter has read almost zero since %s. The load is taken to be switched off. If that is right, give the '
                'series an end date in the configuration (`ends`). If the meter has failed, mark those days as an outage '
                'there (`special_days`).', clock
            )
            when e.state = 'unsure' then format(
                'The load stepped by %s at %s. It is too early to tell whether the step will last. If it will, declare it '
                'in the configuration (`changes`). If the readings are wrong, reject them on the desk''s Readings page '
                '(SQL: `overrule_load`).', size, clock
            )
            else format(
                'The load stepped by %s at %s. The forecast assumes that the new level will last. To confirm or correct '
                'that, declare the step in the configuration (`changes`). If the readings are wrong, reject them on the '
                'desk''s Readings page (SQL: `level_changes`, `overrule_load`).', size, clock
            )
        end,
        -- After three days a step is no longer a finding. It needs no action, and would hide the series' lesser troubles.
        case when e.state <> 'shifted' or e.believed_at > moment - interval '3 days' then 'level' end,
        e.starts_at,
        0
    from loadahead_private.series s
    left join lateral (
        select
            state, starts_at, believed_at, loadahead_private.clock_text(starts_at, s.timezone) as clock,
            case when added = 0 then format('a factor of %s', round(factor::numeric, 2)) else format('%s MW', round(added::numeric, 3)) end as size
        from loadahead_private.episode
        where series_id = s.id and declaration = 0 and ends_at is null and case state
            when 'off' then true
            when 'shifted' then believed_at > moment - interval '14 days'
            when 'unsure' then starts_at > moment - s.load_delay - interval '3 days'
        end
        order by starts_at desc
        limit 1
    ) as e on true
    where s.id = any(series_ids)
$$;
