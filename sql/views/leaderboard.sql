create or replace view loadahead.leaderboard as
select
    s.name as series, b.model, b.kind, b.backtest, b.weather, b.lead_days, b.lead_minutes,
    rank() over (partition by s.name, b.contest order by m.mae)::integer as rank,
    b.first_date, b.last_date,
    m.samples, m.mae, m.rmse, m.mape, m.wape, m.bias, m.max_ape, m.peak_ape, m.nadir_ape, m.coverage_80, m.pinball,
    m.p95_ape, m.skill
from loadahead_private.series s
cross join lateral (
    -- Of several issues on one date, the one nearest before the issue time competes.
    with days as (
        select distinct on (d.model, d.backtest_id, d.lead_days, d.lead_minutes, d.date)
            dense_rank() over (order by d.model, d.backtest_id, d.weather = 'observed', d.lead_days, d.lead_minutes)
                as entry,
            -- Day-ahead forecasts meet whatever their step; nowcasts only at the same step.
            coalesce(d.lead_days::text, d.lead_minutes || '/' || d.interval_minutes) as lead,
            d.model, d.kind, k.name as backtest, d.imported, d.weather, d.lead_days, d.lead_minutes, d.date,
            d.interval_minutes, d.peak_minute, d.peak_ape, d.nadir_minute, d.nadir_ape,
            d.minutes, d.errors, d.actuals, d.naive_errors, d.pinballs, d.inside_80
        from loadahead_private.score_day d
        left join loadahead_private.backtest k on k.id = d.backtest_id
        where d.series_id = s.id and (d.backtest_id is null or k.name is not null)
        order by
            d.model, d.backtest_id, d.lead_days, d.lead_minutes, d.date,
            (d.issued_at at time zone s.timezone)::time > s.issue_time,
            abs(date_part('epoch', (d.issued_at at time zone s.timezone)::time - s.issue_time))
    ),
    entries as (
        select
            entry, lead, model, kind, backtest, imported, lead_days, lead_minutes, max(interval_minutes) as step,
            mode() within group (order by weather) as weather, daterange(min(date), max(date), '[]') as dates
        from days
        group by 1, 2, 3, 4, 5, 6, 7, 8
    ),
    -- Live models meet each other, and so do backtests, where their dates overlap. Imported forecasts join both.
    contests as (
        select row_number() over () as contest, lead, replayed, dates
        from (
            select e.lead, e.backtest is not null as replayed, unnest(range_agg(e.dates)) as dates
            from entries e
            where not (
                e.imported and exists (select from entries o where not o.imported and o.lead = e.lead and o.dates && e.dates)
            )
            group by 1, 2
        ) as spans
    ),
    members as (
        select c.contest, c.dates, e.entry, max(e.step) over (partition by c.contest) as step
        from contests c
        join entries e on e.lead = c.lead and e.dates && c.dates and (e.imported or (e.backtest is not null) = c.replayed)
    ),
    -- Means over the longest step in the contest, and who else has each of them.
    points as (
        select
            c.contest, c.entry, d.date,
            row(
                avg(p.error), avg(p.actual), avg(p.naive_error), avg(p.pinball), avg(p.inside_80::integer),
                max(case when p.minute = d.peak_minute then d.peak_ape end),
                max(case when p.minute = d.nadir_minute then d.nadir_ape end)
            )::loadahead_private.scored_point as point,
            array_agg(c.entry) over (
                partition by c.contest, d.date, p.minute / c.step order by c.entry
                rows between unbounded preceding and unbounded following
            ) as rivals
        from members c
        join days d on d.entry = c.entry and d.date <@ c.dates
        cross join unnest(d.minutes, d.errors, d.actuals, d.naive_errors, d.pinballs, d.inside_80)
            as p (minute, error, actual, naive_error, pinball, inside_80)
        group by c.contest, c.entry, d.date, p.minute / c.step
    ),
    -- Only the intervals that the most entries share count.
    fields as (
        select
            contest, entry, min(date) as first_date, max(date) as last_date, array_agg(point) as points,
            rank() over (partition by contest order by cardinality(rivals) desc, count(*) desc, rivals) as size_rank
        from points
        group by contest, entry, rivals
    )
    select f.contest, e.model, e.kind, e.backtest, e.weather, e.lead_days, e.lead_minutes, f.first_date, f.last_date, f.points
    from fields f
    join entries e using (entry)
    where f.size_rank = 1
) as b
cross join loadahead_private.measures_of(b.points) as m;

comment on view loadahead.leaderboard is
    'Models ranked at each lead, only on the intervals they share. Live models meet each other, backtests meet those '
    'that overlap them, and imported forecasts meet both. Rows with the same lead and dates are one contest.';
comment on column loadahead.leaderboard.rank is 'The place in the contest by mean absolute error; 1 is best.';
