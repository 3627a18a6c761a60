-- Whether a series' forecasts go out on time, as planned and as accurate as usual. It reads recent runs and scores,
-- never the forecast values.
create or replace function loadahead_private.forecast_health(of_series integer, moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text)
language sql stable security definer rows 4 set search_path = pg_catalog, pg_temp
as $$
    with schedule as (
        select
            s.name, s.timezone, s.config -> 'nowcast_models' <> '[]' as wants_nowcasts,
            (moment at time zone s.timezone)::date as today,
            greatest(interval '30 minutes', make_interval(mins => 2 * s.measured_minutes)) as nowcast_patience,
            due.day_ahead, due.any_issue as due, due.newest, s.rescheduled_at
        from loadahead_private.series s
        -- A run has an hour. Local clocks are compared, since a clock time may be skipped or repeated.
        cross join lateral (
            select
                max(time) filter (where clock = s.issue_time) as day_ahead, max(time) as any_issue,
                array[max(begun) filter (where clock = s.issue_time), max(begun)] as newest
            from (select s.issue_time union select jsonb_array_elements_text(s.config -> 'updates')::time) as c (clock)
            cross join lateral (
                select
                    ((moment - interval '1 hour') at time zone s.timezone - clock::interval)::date + clock,
                    (moment at time zone s.timezone - clock::interval)::date + clock
            ) as latest (time, begun)
        ) as due
        where
            s.id = of_series
            -- A series that has ended raises no alarm.
            and coalesce((s.config ->> 'ends')::date >= (moment at time zone s.timezone)::date, true)
    ),
    newest as (
        select
            k.kind, r.model, r.issued_at, r.fallback, r.corrected_at <= moment as outdated,
            exists (select from loadahead_private.run_note where run_id = r.id and severity = 'act') as calls,
            coalesce(first_made.late, r.late) as late, first_made.late is not null as replaced,
            loadahead_private.clock_text(r.issued_at, s.timezone) as clock,
            to_char(r.issued_at at time zone s.timezone, 'YYYY-MM-DD"T"HH24:MI') as as_of,
            r.ends_at <= ((r.issued_at at time zone s.timezone)::date + 1)::timestamp at time zone s.timezone as ends_today
        from schedule s
        cross join (values ('day-ahead'), ('nowcast')) as k (kind)
        left join lateral (
            select id, model, issued_at, ends_at, late, fallback, corrected_at
            from loadahead_private.run
            where series_id = of_series and kind = k.kind and published and issued_at <= moment
            order by issued_at desc
            limit 1
        ) as r on true
        -- A replacement is as late as the run that first went out.
        left join lateral (
            select late
            from loadahead_private.run
            where series_id = of_series and kind = k.kind and was_published and issued_at = r.issued_at
            order by replaced_at
            limit 1
        ) as first_made on true
    ),
    recent as (
        select id, model, issued_at, fallback
        from loadahead_private.run
        where
            series_id = of_series and kind = 'day-ahead' and published
            and issued_at between moment - interval '70 days' and moment
    ),
    -- A later run by hand does not stand in for a scheduled one. As in `run`, the newest issues are always owed, and
    -- earlier ones only since the first forecast and the last change of the schedule.
    skipped as (
        select min(d.due) as due
        from schedule s, unnest(array[s.day_ahead, s.due]) as d (due)
        where
            not exists (
                select from recent r
                where r.issued_at at time zone s.timezone = d.due or r.issued_at = d.due at time zone s.timezone
            )
            and (
                d.due = any(s.newest)
                or d.due at time zone s.timezone > (select greatest(min(issued_at), s.rescheduled_at) from recent)
            )
    ),
    week as (
        select count(*) as calls, max(issued_at) as latest_at
        from recent r
        where
            fallback is not null and issued_at > moment - interval '7 days'
            and exists (select from loadahead_private.run_note where run_id = r.id and severity = 'act')
    ),
    -- The last week against the eight before it. Special days are left out, since they are always harder.
    errors as (
        select
            d.date >= s.today - 7 as is_recent, count(distinct d.date) as days,
            100 * sum(abs(p.error)) / nullif(sum(abs(p.actual)), 0) as wape
        from schedule s
        join loadahead_private.score_day d on d.series_id = of_series and d.date between s.today - 63 and s.today
        cross join unnest(d.errors, d.actuals) as p (error, actual)
        where
            d.lead_days = 1 and d.counted and d.backtest_id is null and not d.imported
            and (d.model, d.issued_at) in (select model, issued_at from recent)
            and not exists (select from loadahead_private.marked_day k where k.series_id = of_series and k.date = d.date)
        group by 1
    ),
    drift as (
        select
            max(wape) filter (where is_recent and days >= 4) as now,
            max(wape) filter (where not is_recent and days >= 14) as usual
        from errors
    )
    select
        'forecast',
        case
            when missing then 'failing'
            when n.outdated or k.due is not null or n.late or n.ends_today then 'warning'
            else 'ok'
        end,
        n.issued_at,
        case
            when n.issued_at is null then 'No forecast has been published. Run `loadahead run`.'
            when missing then format(
                'The forecast of %s is missing; the newest is of %s. Run `loadahead run`.',
                to_char(s.due, 'YYYY-MM-DD HH24:MI'), n.clock
            )
            when n.outdated then format(
                'The forecast of %s rests on readings that have since been corrected. '
                'Make it again with `loadahead forecast --series %s --as-of %s --replace --note TEXT`.',
                n.clock, case when s.name ~ '^[\w.-]+$' then s.name else '''' || replace(s.name, '''', '''\''''') || '''' end, n.as_of
            )
            when n.ends_today then format('The forecast of %s ends with that day. Issue one with a later --as-of.', n.clock)
            when k.due is not null then format(
                'The scheduled forecast of %s is missing, though one of %s went out. Run `loadahead run`.',
                to_char(k.due, 'YYYY-MM-DD HH24:MI'), n.clock
            )
            else format(
                'The %s forecast of %s went out%s%s.',
                n.model, n.clock, case when n.late then ' late' end, case when n.replaced then ', and was replaced' end
            )
        end
    from newest n, schedule s, skipped k, coalesce(n.issued_at at time zone s.timezone < s.due, true) as missing
    where n.kind = 'day-ahead'
    union all
    select
        'fallback',
        case when n.calls then 'failing' when n.fallback is not null or w.calls > 0 then 'warning' else 'ok' end,
        case when n.fallback is not null then n.issued_at else w.latest_at end,
        case
            when n.calls then format('The forecast of %s needs a look: %s.', n.clock, n.fallback)
            when n.fallback is not null then format('The forecast of %s coped with this: %s.', n.clock, n.fallback)
            when w.calls > 0 then format('The newest forecast went as planned; %s in the last week needed a look.', w.calls)
            else 'No published forecast needed a look in the last week.'
        end
    from newest n, week w
    where n.kind = 'day-ahead' and n.issued_at is not null
    union all
    select
        'nowcast',
        case when stopped then 'failing' when n.fallback is not null then 'warning' else 'ok' end,
        n.issued_at,
        case
            when stopped then format(
                'No nowcast has gone out since %s. Run `loadahead nowcast`, or set nowcast_models = [].', n.clock
            )
            when n.fallback is not null then format('The nowcast of %s has a note: %s.', n.clock, n.fallback)
            else format('The newest nowcast is of %s.', n.clock)
        end
    from newest n, schedule s, coalesce(n.issued_at < moment - s.nowcast_patience) as stopped
    where n.kind = 'nowcast' and n.issued_at is not null and s.wants_nowcasts
    union all
    -- A spell of odd weather can double a week's error, so it takes more than that to call a person.
    select
        'accuracy',
        case when now > 3 * usual then 'failing' when now > 1.5 * usual then 'warning' else 'ok' end,
        null,
        case
            when now is null or usual is null then 'Too few days are scored to tell whether accuracy drifts.'
            else format(
                'The day-ahead error (WAPE) was %s%% in the last week, and %s%% in the eight weeks before.',
                round(now::numeric, 2), round(usual::numeric, 2)
            )
        end
    from drift, schedule
$$;
