-- The published runs that cover a span in one role, each with the part of the span that it covers.
create or replace function loadahead_private.current_spans(
    of_series integer, of_role text, first_time timestamptz, end_time timestamptz
) returns table (run_id bigint, issued_at timestamptz, starts_at timestamptz, ends_at timestamptz)
language sql stable
as $$
    select n.run_id, n.issued_at, greatest(n.starts_at, first_time), least(n.ends_at, end_time)
    from loadahead_private.current_run n
    join loadahead_private.run r on r.id = n.run_id and r.published
    where n.series_id = of_series and n.role = of_role and n.ends_at > first_time and n.starts_at < end_time
$$;

-- For each stretch of the latest forecast, the newest earlier issue that reached it, and the moment it was superseded.
create or replace function loadahead_private.previous_spans(of_series integer, first_time timestamptz, end_time timestamptz)
returns table (run_id bigint, starts_at timestamptz, ends_at timestamptz, superseded_at timestamptz)
language sql stable
as $$
    with earlier as (
        select
            r.id, greatest(r.created_at, since.moment) as superseded_at,
            multirange(tstzrange(r.starts_at, r.ends_at) * tstzrange(n.starts_at, n.ends_at)) - coalesce(
                range_agg(tstzrange(r.starts_at, r.ends_at)) over (
                    partition by n.starts_at order by r.issued_at desc rows between unbounded preceding and 1 preceding
                ),
                '{}'
            ) as spans
        from loadahead_private.current_spans(of_series, 'latest', first_time, end_time) n
        cross join lateral (
            select least(
                (select created_at from loadahead_private.run where id = n.run_id),
                (
                    select min(created_at) from loadahead_private.run
                    where series_id = of_series and issued_at = n.issued_at and replaced_purpose = 'live' and was_published
                )
            )
        ) as since (moment)
        join loadahead_private.run r on
            r.series_id = of_series and r.kind = 'day-ahead' and r.published
            -- No issue reaches further than day +14.
            and r.issued_at < n.issued_at and r.issued_at > first_time - interval '16 days'
    )
    select id, lower(span), upper(span), superseded_at from earlier, unnest(spans) as span
$$;

-- One forecast minus another, by cause. A level shift's gain scales every cause, so the other forecast's causes are first
-- scaled to the same gain.
--
-- Next to a day of 23 or 25 hours, one hour of the day before is used twice or not at all. A cause is listed for every
-- interval or for none, and `adjustment` and `rest` are always listed. `rest` takes outside forecasts, the floor at zero,
-- and the change of any model that gives no causes. While a young series borrows from another, the borrowed share has its
-- holidays under `calendar`, and no humidity or wind.
create or replace function loadahead_private.change_between(
    s loadahead_private.series, day date, of_day_before boolean
) returns table ("time" timestamptz, cause text, mw double precision)
language plpgsql stable
as $$
#variable_conflict use_column
declare
    day_before timestamptz := (day - 1)::timestamp at time zone s.timezone;
    first_time timestamptz := day::timestamp at time zone s.timezone;
    end_time timestamptz := (day + 1)::timestamp at time zone s.timezone;
begin
    return query
    with spans as (
        select true as is_own, run_id, starts_at, ends_at, null::timestamptz as moment
        from loadahead_private.current_spans(s.id, 'latest', first_time, end_time)
        union all
        select false, run_id, starts_at, ends_at, null
        from loadahead_private.current_spans(s.id, 'latest', day_before, first_time)
        where of_day_before
        union all
        select false, run_id, starts_at, ends_at, superseded_at
        from loadahead_private.previous_spans(s.id, first_time, end_time)
        where not of_day_before
    ),
    sides as materialized (
        select p.is_own, r.model, r.issued_at, v.*, coalesce(a.load, v.load) as published
        from spans p
        join loadahead_private.run r on r.id = p.run_id
        cross join lateral loadahead_private.run_causes(p.run_id, p.starts_at, p.ends_at) v
        left join lateral (
            select load
            from loadahead_private.adjusted_value
            where
                run_id = p.run_id and time = v.time
                and (valid_until = 'infinity' and p.moment is null or valid_from <= p.moment and valid_until > p.moment)
            limit 1
        ) as a on true
    ),
    -- The series' step may have changed between the two forecasts, so they are compared on the finest grid.
    ticks as materialized (
        select v.*, tick
        from sides v, generate_series(v.time, v.time + v.step - interval '1 second', (
            select make_interval(secs => gcd(date_part('epoch', min(step))::integer, date_part('epoch', max(step))::integer))
            from sides
        )) as tick
    ),
    pairs as (
        select
            n.time, n.tick, n.published - o.published as change, greatest(abs(n.load), abs(o.load)) as size,
            (n.published - n.load) - (o.published - o.load) as adjustment,
            (n.load - n.unreconciled) - (o.load - o.unreconciled) as reconciliation,
            case
                when o.gain = 0 and n.gain <> 0 then n.unreconciled - o.unreconciled
                else (l.ratio - 1) * (o.unreconciled - o.level_offset) + n.level_offset - o.level_offset
            end as level_change,
            case when o.gain <> 0 and n.causes is not null and o.causes is not null then array(
                select new - l.ratio * old from unnest(n.causes, o.causes) as c (new, old)
            ) end as moves,
            (n.is_coarse or o.is_coarse) and n.causes is not null and o.causes is not null as is_coarse,
            count(*) over (partition by n.time) as ticks,
            -- An hour's calendar is the same at each issue. If blend's calendar effect changes, recent load caused that,
            -- so the change counts as recent_load.
            not of_day_before and n.model = 'blend' and o.model = 'blend' as has_same_calendar,
            n.members, n.issued_at, o.members as other_members, o.issued_at as other_issued_at, o.tick as other_tick
        from ticks n
        join ticks o on not o.is_own and o.tick = case
            when of_day_before then ((n.tick at time zone s.timezone) - interval '1 day') at time zone s.timezone else n.tick
        end
        cross join lateral (select coalesce(n.gain / nullif(o.gain, 0), 1)) as l (ratio)
        where n.is_own
    ),
    member_levels as materialized (
        select r.series_id, r.issued_at, l.*
        from (select distinct unnest(members), issued_at from (select distinct members, issued_at from sides) as books) as m (id, issued_at)
        join loadahead_private.run r on (r.series_id, r.issued_at) = (m.id, m.issued_at) and r.kind = 'day-ahead' and r.published
        cross join loadahead_private.level_spans(r.facts -> 'levels', r.starts_at, make_interval(mins => r.interval_minutes)) l
    ),
    -- A book's level changes when members join or leave, or when their levels change. Each such change is `times` the
    -- member's own forecast, plus `added`. It is subtracted from the book's other causes.
    movers as materialized (
        select p.tick, m.*, 0::float8 as added
        from pairs p
        cross join lateral (
            select 1::float8, issued_at, p.tick, id from (select unnest(members) except select unnest(other_members)) as joined (id)
            union all
            select -1, other_issued_at, other_tick, id from (select unnest(other_members) except select unnest(members)) as gone (id)
        ) as m (times, issued_at, their_tick, series_id)
        where p.members <> p.other_members
        union all
        select
            p.tick, coalesce(g.ratio - 1, 1), case when g.ratio is null then p.issued_at else p.other_issued_at end,
            case when g.ratio is null then p.tick else p.other_tick end, m.series_id,
            coalesce(coalesce(n.added, 0) - g.ratio * coalesce(o.added, 0), 0)
        from pairs p
        join (select distinct series_id from member_levels) as m on m.series_id = any(p.members) and m.series_id = any(p.other_members)
        left join member_levels n on (n.series_id, n.issued_at) = (m.series_id, p.issued_at) and p.tick <@ n.span
        left join member_levels o on (o.series_id, o.issued_at) = (m.series_id, p.other_issued_at) and p.other_tick <@ o.span
        cross join lateral (select coalesce(n.gain, 1) / nullif(coalesce(o.gain, 1), 0)) as g (ratio)
        -- A change that is declared for the book replaces the changes of its members.
        where p.level_change = 0 and (coalesce(n.gain, 1), coalesce(n.added, 0)) <> (coalesce(o.gain, 1), coalesce(o.added, 0))
    ),
    moved as materialized (
        select m.tick, c.position, sum(m.times * c.mw + m.added * case c.position when 1 then -1 when 9 then 1 else 0 end) as mw
        from (select series_id, issued_at, min(their_tick) as first_tick, max(their_tick) as last_tick from movers group by 1, 2) as w
        join loadahead_private.run r on
            (r.series_id, r.issued_at) = (w.series_id, w.issued_at) and r.kind = 'day-ahead' and r.published
        cross join lateral loadahead_private.run_causes(r.id, w.first_tick - interval '1 hour', w.last_tick + interval '1 hour') v
        join movers m on (m.series_id, m.issued_at) = (w.series_id, w.issued_at) and m.their_tick <@ tstzrange(v.time, v.time + v.step)
        cross join lateral unnest(
            (select coalesce(sum(mw), 0) from unnest(v.causes[2:]) as mw) - v.unreconciled
                || array(select -coalesce(v.causes[n], 0) from generate_series(2, 8) as n) || v.unreconciled
        ) with ordinality as c (mw, position)
        group by 1, 2
    ),
    -- Positions are those of the names below.
    single as (
        select
            p.time, p.change, p.size, p.is_coarse,
            (c.mw + case when p.moves is not null or c.position = 9 then coalesce(m.mw, 0) else 0 end) / p.ticks as mw,
            case
                when p.is_coarse then ('{1, 1, 3, 3, 3, 6, 7, 8, 9, 10, 11}'::integer[])[c.position]
                when p.has_same_calendar and c.position = 1 then 8
                else c.position
            end as position
        from pairs p
        cross join lateral unnest(
            coalesce(p.moves, '{0, 0, 0, 0, 0, 0, 0, 0}') || array[p.level_change, p.reconciliation, p.adjustment]
        ) with ordinality as c (mw, position)
        left join moved m on (m.tick, m.position) = (p.tick, c.position)
    ),
    intervals as (
        select time, avg(change) as change, max(size) as size, bool_or(is_coarse) as is_coarse from single group by time
    ),
    named as (
        select i.time, c.position, c.cause, coalesce(m.mw, case when not i.is_coarse then 0 end) as mw, i.change, i.size
        from intervals i
        cross join unnest(
            '{calendar, holiday, temperature, humidity, wind, sun, drivers, recent_load, level_change, reconciliation, adjustment}'::text[]
        ) with ordinality as c (cause, position)
        left join (select time, position, sum(mw) as mw from single group by 1, 2) as m using (time, position)
    ),
    -- A cause is listed for the whole day or not at all. The threshold ignores rounding errors of single precision.
    listed as (
        select * from (
            select *, bool_or(mw is null or abs(mw) > 1e-6 * size) over (partition by position) as matters from named
        ) as judged
        where matters or cause = 'adjustment'
    )
    select time, cause, mw
    from (
        select time, position, cause, mw from listed
        union all
        select time, 99, 'rest', max(change) - sum(mw) from listed group by time
    ) as causes
    order by time, position;
end
$$;

-- The day-ahead forecast minus the actual load, by cause. A day without a day-ahead forecast uses the latest forecast. A
-- rerun with observed weather is not reconciled, so it is compared with the forecast before reconciling, and
-- reconciliation counts as `model`. `weather_forecast` is zero for a run with observed weather or none, and null without
-- a rerun. A correction that moves a day's observed temperatures by over 2 °C deletes that day's reruns, and `score`
-- remakes those of the last two weeks.
create or replace function loadahead_private.miss_by_cause(s loadahead_private.series, day date)
returns table ("time" timestamptz, cause text, mw double precision)
language plpgsql stable
as $$
#variable_conflict use_column
declare
    first_time timestamptz := day::timestamp at time zone s.timezone;
    end_time timestamptz := (day + 1)::timestamp at time zone s.timezone;
    judged text := case
        when exists (select from loadahead_private.current_spans(s.id, 'day_ahead', first_time, end_time)) then 'day_ahead'
        else 'latest'
    end;
begin
    return query
    with readings as materialized (
        select time, load from loadahead_private.accepted_load where series_id = s.id and time >= first_time and time < end_time
    ),
    forecasts as materialized (
        select
            v.time, v.step, v.load, coalesce(a.load - v.load, 0) as adjustment,
            case when r.weather in ('observed', 'none') then 0 else v.unreconciled - h.load end as weather_forecast
        from loadahead_private.current_spans(s.id, judged, first_time, end_time) n
        join loadahead_private.run r on r.id = n.run_id
        cross join lateral (
            select max(id) as id
            from loadahead_private.run
            where
                (series_id, model, purpose, issued_at) = (s.id, r.model, 'hindsight', r.issued_at) and backtest_id is null
                and weather = 'observed' and kind = 'day-ahead' and not published
        ) as rerun
        cross join lateral loadahead_private.run_causes(n.run_id, n.starts_at, n.ends_at) v
        left join lateral (
            select time, load from loadahead_private.forecast
            where run_id = rerun.id and time >= first_time and time < end_time
            offset 0
        ) as h on h.time = v.time
        left join loadahead_private.adjusted_value a on a.run_id = n.run_id and a.time = v.time and a.valid_until = 'infinity'
    ),
    actuals as (
        select g.step, date_bin(g.step, l.time, g.origin) as time, avg(l.load) as load
        from (select step, min(time) as origin from forecasts group by step) as g, readings l
        group by 1, 2
    )
    select f.time, c.cause, c.mw
    from forecasts f
    join actuals l using (step, time)
    cross join lateral unnest(
        '{weather_forecast, model, adjustment}'::text[],
        array[f.weather_forecast, f.load - l.load - coalesce(f.weather_forecast, 0), f.adjustment]
    ) with ordinality as c (cause, mw, position)
    order by f.time, c.position;
end
$$;

-- It reads private tables, so it runs with its owner's rights, as a view does.
create or replace function loadahead.forecast_change(series text, date date, against text)
returns table ("time" timestamptz, cause text, mw double precision)
language plpgsql stable security definer
set search_path = pg_catalog, pg_temp
set jit = off
set plan_cache_mode = force_custom_plan
as $$
declare
    s loadahead_private.series;
begin
    select * into s from loadahead_private.series where name = forecast_change.series;
    if not found then
        raise invalid_parameter_value using message = format('There is no series %L. The view series lists them', series);
    end if;
    if isfinite(date) is not true then
        raise invalid_parameter_value using message = format('The date must be a local day, such as 2025-06-30, and is %L', date);
    end if;
    if against = 'actual' then
        return query select * from loadahead_private.miss_by_cause(s, date);
    elsif against in ('day-before', 'previous-issue') then
        return query select * from loadahead_private.change_between(s, date, against = 'day-before');
    else
        raise invalid_parameter_value using message = format(
            'A forecast is explained against ''day-before'', ''previous-issue'' or ''actual'', and not against %L', against
        );
    end if;
end
$$;

comment on function loadahead.forecast_change is
    'The published forecast of a local date minus another load, by interval and cause. `against` is ''day-before'', '
    '''previous-issue'' or ''actual''. If a cause cannot be separated, it is null and is included in calendar, '
    'temperature or model. A day with nothing to compare gives no rows.';
