-- Whether each series' forecasts are on time, free of notes and as accurate as usual. It reads recent runs and scores,
-- never the forecast values. series_health.sql describes the columns.
create or replace function loadahead_private.forecast_health(series_ids integer[], moment timestamptz)
returns table (
    series_id integer, check_name text, status text, latest_at timestamptz, detail text, trouble text, since timestamptz,
    degree double precision
)
language sql stable set search_path = pg_catalog, pg_temp set jit = off
as $$
    with schedule as materialized (
        select
            s.id, s.name, s.timezone, s.config -> 'nowcast_models' <> '[]' as wants_nowcasts,
            (moment at time zone s.timezone)::date as today,
            greatest(interval '30 minutes', make_interval(mins => 2 * s.measured_minutes)) as nowcast_patience,
            due.clocks, due.day_ahead, due.any_issue as due, due.newest, s.rescheduled_at
        from loadahead_private.series s
        left join loadahead_private.series_update u on u.series_id = s.id
        -- A run may take an hour. Local clocks are compared, since a clock time may be skipped or repeated.
        cross join lateral (
            select
                array_agg(clock) as clocks, max(time) filter (where clock = s.issue_time) as day_ahead, max(time) as any_issue,
                array[max(begun) filter (where clock = s.issue_time), max(begun)] as newest
            from (select s.issue_time union select unnest(u.clocks)) as c (clock)
            cross join lateral (
                select
                    ((moment - interval '1 hour') at time zone s.timezone - clock::interval)::date + clock,
                    (moment at time zone s.timezone - clock::interval)::date + clock
            ) as latest (time, begun)
        ) as due
        where
            s.id = any(series_ids)
            -- A series that has ended raises no alarm.
            and coalesce((s.config ->> 'ends')::date >= (moment at time zone s.timezone)::date, true)
    ),
    newest as materialized (
        select
            s.*, k.kind, r.model, r.issued_at, r.fallback, r.corrected_at, r.corrected_at <= moment as outdated,
            r.fallback is not null
                and exists (select from loadahead_private.run_note where run_id = r.id and severity = 'act' offset 0) as calls,
            coalesce(first_made.late, r.late) as late, first_made.late is not null as replaced,
            loadahead_private.clock_text(r.issued_at, s.timezone) as clock,
            to_char(r.issued_at at time zone s.timezone, 'YYYY-MM-DD"T"HH24:MI') as as_of,
            r.ends_at <= ((r.issued_at at time zone s.timezone)::date + 1)::timestamp at time zone s.timezone as ends_today
        from schedule s
        cross join (values ('day-ahead'), ('nowcast')) as k (kind)
        left join lateral (
            select id, model, issued_at, ends_at, late, fallback, corrected_at
            from loadahead_private.run
            where series_id = s.id and kind = k.kind and published and issued_at <= moment
            order by issued_at desc
            limit 1
        ) as r on true
        -- A replacement counts as late only if the run that it replaced was late.
        left join lateral (
            select late
            from loadahead_private.run
            where series_id = s.id and kind = k.kind and was_published and issued_at = r.issued_at
            order by replaced_at
            limit 1
        ) as first_made on true
    ),
    day_ahead as materialized (
        select
            n.*, coalesce(n.issued_at at time zone n.timezone < n.due, true) as missing, skipped.due as skipped,
            oldest.issued_at = n.issued_at as is_first
        from newest n
        cross join lateral (
            select min(issued_at) as issued_at from loadahead_private.run
            where series_id = n.id and kind = 'day-ahead' and published and issued_at >= moment - interval '70 days'
        ) as oldest
        -- A later run by hand does not replace a scheduled one. As in `run`, the newest issues are always due. Earlier
        -- ones are due only if they follow the first forecast and the last change of the schedule.
        cross join lateral (
            select min(d.due) as due
            from unnest(array[n.day_ahead, n.due]) as d (due)
            where
                not exists (
                    select from loadahead_private.run r
                    where
                        r.series_id = n.id and r.kind = 'day-ahead' and r.published
                        and r.issued_at between moment - interval '2 days' and moment
                        and (r.issued_at at time zone n.timezone = d.due or r.issued_at = d.due at time zone n.timezone)
                    offset 0
                )
                and (d.due = any(n.newest) or d.due at time zone n.timezone > greatest(oldest.issued_at, n.rescheduled_at))
        ) as skipped
        where n.kind = 'day-ahead'
    )
    select
        id,
        'forecast',
        case when missing then 'failing' when outdated or skipped is not null or late or ends_today then 'warning' else 'ok' end,
        issued_at,
        case
            when issued_at is null then 'No forecast has been published. Issue one with `loadahead run`.'
            when missing then format(
                'The forecast due at %s is missing. The newest was issued at %s. Issue the missing one with `loadahead run`.',
                to_char(due, 'YYYY-MM-DD HH24:MI'), clock
            )
            when outdated then format(
                'The forecast issued at %s is based on readings that have since been corrected. '
                'Replace it with `loadahead forecast --series %s --as-of %s --replace --note TEXT`.',
                clock, case when name ~ '^[\w.-]+$' then name else '''' || replace(name, '''', '''\''''') || '''' end, as_of
            )
            when ends_today then format(
                'The forecast issued at %s does not reach the next day. Issue a new one with `loadahead forecast --as-of now`.',
                clock
            )
            when skipped is not null then format(
                'The forecast due at %s is missing, although another was issued at %s. Issue the missing one with `loadahead run`.',
                to_char(skipped, 'YYYY-MM-DD HH24:MI'), clock
            )
            else format(
                'The %s forecast of %s was published%s%s.',
                model, clock, case when late then ' late' end, case when replaced then ', and was replaced' end
            )
        end,
        case
            when missing then 'missing'
            when outdated then 'outdated'
            when ends_today then 'short'
            when skipped is not null then 'skipped'
            -- Nobody was waiting for the first.
            when late and not is_first then 'late'
        end,
        case
            when missing then (
                select min((issued_at at time zone timezone - c.clock::interval)::date + 1 + c.clock) at time zone timezone
                from unnest(clocks) as c (clock)
            )
            when outdated then corrected_at
            else coalesce(skipped at time zone timezone, issued_at)
        end,
        0
    from day_ahead
    union all
    select
        n.id,
        'fallback',
        case when n.calls then 'failing' when n.fallback is not null or w.calls > 0 then 'warning' else 'ok' end,
        case when n.fallback is not null then n.issued_at else w.latest_at end,
        case
            when n.calls then format('Check the forecast issued at %s: %s.', n.clock, n.fallback)
            when n.fallback is not null then format('The forecast issued at %s has a note: %s.', n.clock, n.fallback)
            when w.calls > 0 then format('The newest forecast has no notes. In the last week, %s had a note to act on.', w.calls)
            else 'No published forecast of the last week had a note to act on.'
        end,
        null, null, 0
    from day_ahead n
    cross join lateral (
        select count(*) as calls, max(issued_at) as latest_at
        from loadahead_private.run r
        where
            n.fallback is null and series_id = n.id and kind = 'day-ahead' and published and fallback is not null
            and issued_at > moment - interval '7 days' and issued_at <= moment
            and exists (select from loadahead_private.run_note where run_id = r.id and severity = 'act' offset 0)
    ) as w
    where n.issued_at is not null
    union all
    select
        id,
        'nowcast',
        case when stopped then 'failing' when fallback is not null then 'warning' else 'ok' end,
        issued_at,
        case
            when stopped then format(
                'No nowcast has been issued since %s. Issue one with `loadahead nowcast`, and check its schedule. '
                'If you need no nowcasts, switch them off in the configuration (`nowcast_models = []`).', clock
            )
            when fallback is not null then format('The nowcast issued at %s has a note: %s.', clock, fallback)
            else format('The newest nowcast was issued at %s.', clock)
        end,
        case when stopped then 'stopped' end, issued_at, 0
    from newest, coalesce(issued_at < moment - nowcast_patience) as stopped
    where kind = 'nowcast' and issued_at is not null and wants_nowcasts
    union all
    select
        s.id,
        'accuracy',
        case when drifts then 'failing' when now > 1.5 * usual then 'warning' else 'ok' end,
        null,
        case
            when now is null or usual is null then 'Too few days have been scored to tell whether the error is rising.'
            else format(
                'The day-ahead error (WAPE) was %s%% in the last week, and %s%% in the eight weeks before.',
                round(now::numeric, 2), round(usual::numeric, 2)
            )
        end,
        case when drifts then 'drift' end,
        -- The first of the days in a row on which the error counted as drifting.
        case when drifts then (
            select (s.today - coalesce(min(age) - 1, 56))::timestamp at time zone s.timezone
            from (
                select age from generate_series(1, 56) as age
                where (
                    select not loadahead_private.is_drifting(e.now, e.usual, e.median_day)
                    from loadahead_private.recent_error(s.id, s.timezone, s.today - age, moment) e
                )
                limit 1
            ) as last_ordinary_day
        ) end,
        ln(1 + now) / ln(2)
    from schedule s
    cross join loadahead_private.recent_error(s.id, s.timezone, s.today, moment)
    cross join loadahead_private.is_drifting(now, usual, median_day) as drifts
$$;
