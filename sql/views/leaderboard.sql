create or replace view loadahead.leaderboard as
select
    s.name as series, b.model, l.kind, b.backtest, b.weather, l.lead_days, l.lead_minutes, b.rank, b.first_date, b.last_date,
    b.samples, b.mae, b.rmse, b.mape, b.wape, b.bias, b.max_ape, b.peak_ape, b.nadir_ape, b.coverage_80, b.pinball,
    b.p95_ape, b.skill, b.fallback_share, 1000 * l.position + b.contest as contest
from loadahead_private.series s
-- Lead by lead, so that a filter on the lead saves the work of the others.
cross join lateral (
    select *, row_number() over (order by kind, lead_days, lead_minutes)::integer - 1 as position
    from (select distinct kind, lead_days, lead_minutes from loadahead_private.score_day where series_id = s.id) as leads
) as l
cross join lateral (
    -- Of several issues on one date, the last one up to the issue time is ranked, or else the first one after it.
    with issues as (
        select distinct on (d.model, d.backtest_id, d.date)
            -- Day-ahead forecasts are compared whatever their step, and nowcasts only at the same step.
            coalesce(d.lead_days::text, d.lead_minutes || '/' || d.interval_minutes) as lead,
            -- In a replay with observed weather, the days of a fallback model without weather count as observed too.
            d.weather = 'observed' or d.weather = 'none' and coalesce(
                bool_and(d.weather = 'observed') filter (where d.weather <> 'none')
                    over (partition by d.model, d.backtest_id),
                false
            ) as observed,
            -- Minutes are numbered through all days, with room for a long day.
            1560 * (d.date - date '2000-01-01') as midnight,
            d.model, k.name as backtest, d.imported, d.weather, d.date,
            d.interval_minutes, d.peak_minute, d.peak_ape, d.nadir_minute, d.nadir_ape,
            d.minutes, d.errors, d.actuals, d.naive_errors, d.pinballs, d.inside_80, d.fallback_minutes
        from loadahead_private.score_day d
        left join loadahead_private.backtest k on k.id = d.backtest_id
        where
            d.series_id = s.id and (d.backtest_id is null or k.name is not null)
            and d.kind = l.kind and coalesce(d.lead_days, d.lead_minutes) = coalesce(l.lead_days, l.lead_minutes)
        order by
            d.model, d.backtest_id, d.date,
            (d.issued_at at time zone s.timezone)::time > s.issue_time,
            abs(date_part('epoch', (d.issued_at at time zone s.timezone)::time - s.issue_time))
    ),
    days as (select dense_rank() over (order by lead, model, backtest, imported, observed) as entry, * from issues),
    entries as (
        select
            entry, lead, model, backtest, imported, observed,
            max(interval_minutes) as step, mode() within group (order by weather) as weather,
            bool_and(weather = 'none') and not imported as needs_no_weather,
            range_agg((
                select range_agg(int4range(midnight + minute, midnight + minute + interval_minutes))
                from unnest(minutes) as minute
            )) as covered
        from days
        group by 1, 2, 3, 4, 5, 6
    ),
    -- Live models and backtests are ranked separately, and imported forecasts are ranked with both. Runs with observed
    -- weather are ranked separately from all others, including imported forecasts. A model that needs no weather is
    -- ranked with both.
    classes as (
        select e.entry, e.lead, e.covered, replayed, c.observed
        from entries e, unnest(array[false, true]) as replayed, unnest(array[false, true]) as c (observed)
        where (e.imported or (e.backtest is not null) = replayed) and (e.needs_no_weather or e.observed = c.observed)
    ),
    -- The candidate contests. The span of each entry, and the overlap of each pair, gets all entries that cover 90% of
    -- it.
    fields as (
        select distinct
            o.lead, array_agg(c.entry order by c.entry) as entries,
            loadahead_private.minutes_in(range_intersect_agg(c.covered)) as size, range_intersect_agg(c.covered) as shared
        from (
            select distinct lead, replayed, observed, a.covered * b.covered as span
            from classes a
            join classes b using (lead, replayed, observed)
            where a.entry <= b.entry and a.covered && b.covered
        ) as o
        join classes c using (lead, replayed, observed)
        where loadahead_private.minutes_in(c.covered * o.span) >= 0.9 * loadahead_private.minutes_in(o.span)
        group by o.lead, replayed, observed, o.span
    ),
    -- A contest is dropped if another contest has more entries and is nearly as long. So a short trial gets its own
    -- contest, and the long contest remains. A model is listed alone only if no contest covers over half of its
    -- intervals.
    contests as (
        select row_number() over (order by lead, size desc, entries)::integer as contest, entries, shared
        from fields f
        where not exists (
            select from fields wider
            where wider.entries @> f.entries and wider.entries <> f.entries and wider.size > f.size * case
                when cardinality(f.entries) > 1 then 0.9
                when (select imported from entries where entry = f.entries[1]) then 0
                else 0.5
            end
        )
    ),
    members as (
        select
            c.contest, c.shared, e.entry, cardinality(c.entries) as size,
            max(e.step) over (partition by c.contest) as step
        from contests c
        join entries e on e.entry = any(c.entries)
    ),
    -- Means over the longest step in the contest, and whether every member has them.
    points as (
        select
            c.contest, c.entry, d.date,
            row(
                avg(p.error), avg(p.actual), avg(p.naive_error), avg(p.pinball), avg(p.inside_80::integer),
                max(case when p.minute = d.peak_minute then d.peak_ape end),
                max(case when p.minute = d.nadir_minute then d.nadir_ape end)
            )::loadahead_private.scored_point as point,
            avg(coalesce(p.minute = any(d.fallback_minutes), false)::integer::float8) as by_fallback,
            count(*) over (partition by c.contest, d.date, p.minute / c.step) = c.size as is_shared
        from members c
        join days d on d.entry = c.entry and c.shared && int4range(d.midnight, d.midnight + 1560)
        cross join unnest(d.minutes, d.errors, d.actuals, d.naive_errors, d.pinballs, d.inside_80)
            as p (minute, error, actual, naive_error, pinball, inside_80)
        group by c.contest, d.date, p.minute / c.step, c.entry, c.size
    ),
    results as (
        select
            contest, entry, min(date) as first_date, max(date) as last_date, array_agg(point) as points,
            100 * avg(by_fallback) as fallback_share
        from points
        where is_shared
        group by contest, entry
    )
    select
        r.contest, e.model, e.backtest, e.weather, r.first_date, r.last_date, r.fallback_share, m.*,
        rank() over (partition by r.contest order by m.mae)::integer as rank
    from results r
    join entries e using (entry)
    cross join loadahead_private.measures_of(r.points) as m
) as b;

comment on view loadahead.leaderboard is
    'Models ranked at each lead, on the intervals that they all forecast. Compare only rows with the same `contest`. '
    'A model can be in several contests.';
comment on column loadahead.leaderboard.rank is 'The position in the contest by `mae`. 1 is best.';
comment on column loadahead.leaderboard.fallback_share is
    'The percentage of values that a fallback model made because this model failed.';
comment on column loadahead.leaderboard.contest is
    'The number of the group of rows that were ranked together, within a series. The numbers change as scores arrive.';
