-- name: extent
-- prepared
-- The span in which there are both forecasts and readings to score.
select
    last_reading(%(series_id)s),
    (
        select min(starts_at) from run
        where series_id = %(series_id)s and ends_at > %(first_time)s and starts_at <= %(last_time)s
    ) as first_forecast,
    (select max(ends_at) from run where series_id = %(series_id)s) as last_forecast,
    (select (thinned_before at time zone timezone)::date from series where id = %(series_id)s) as thinned_before

-- name: clear_days
-- prepared
-- With a backtest's id only that backtest is scored. Scores of pruned nowcasts are final.
with cleared as (
    delete from score_day
    where
        series_id = %(series_id)s and date between %(first_date)s and %(last_date)s
        and (%(backtest_id)s::integer is null or backtest_id = %(backtest_id)s)
        and (kind = 'nowcast' and backtest_id is null and date < %(thinned_before)s::date) is not true
    returning date
)
select min(date) as first_date, max(date) as last_date from cleared

-- name: fill_days
-- prepared
-- Each forecast value's error beside the naive forecast's, packed into one row for each local day.
with runs as (
    select id, model, kind, purpose, backtest_id, issued_at, weather, interval_minutes, starts_at, ends_at,
        make_interval(mins => interval_minutes) as step,
        -- Only a fallback model counts. With other notes, such as on stale load, the forecast is still the model's own.
        fallback ~ '^[^ ]+ stood in' as by_fallback,
        date_bin(make_interval(mins => interval_minutes), %(first_time)s, starts_at) as first_interval
    from run
    where
        series_id = %(series_id)s and purpose in ('live', 'backtest', 'imported')
        and ends_at > %(first_time)s and starts_at < %(end_time)s
        and (%(backtest_id)s::integer is null or backtest_id = %(backtest_id)s)
        -- A nowcast is issued again within its first interval when a late reading lands. The last one counts.
        and not (kind = 'nowcast' and purpose = 'live' and exists (
            -- Published nowcasts have an index of their own.
            select from (
                select * from run where published and kind = 'nowcast'
                union all
                select * from run where not (published and kind = 'nowcast')
            ) as later
            where
                (later.series_id, later.model, later.purpose) = (run.series_id, run.model, run.purpose)
                and later.starts_at = run.starts_at and later.issued_at > run.issued_at
                and later.issued_at <= run.starts_at + make_interval(mins => run.interval_minutes)
        ))
),
-- Runs on one grid share an array of the actual load, which reaches back as far as their naive forecasts do.
grids as materialized (
    select g.step, g.first_interval, since, array(
        -- Readings that cancel out leave a rounding error, which must not become the base of a percentage.
        select case when abs(avg(load)) < 1e-9 then 0 else coalesce(avg(load), 'NaN') end
        from (
            select time, null as load from generate_series(since, %(end_time)s, g.step) as time
            union all
            -- An imported interval that is shorter than the meter's is compared with the reading that covers it.
            select generate_series(date_bin(g.step, greatest(l.time, since), since), l.time + lookback, g.step), l.load
            from accepted_load l
            where l.series_id = %(series_id)s and l.time >= since - lookback and l.time < %(end_time)s + g.step
        ) as readings
        group by time
        order by time
    ) as actuals
    from (
        select step, first_interval, min(case kind
            when 'nowcast' then issued_at - %(load_delay)s - 2 * step
            else least(greatest(starts_at, %(first_time)s), issued_at - %(load_delay)s - step) - interval '7 days 3 hours'
        end) as earliest
        from runs
        group by step, first_interval
    ) as g
    cross join date_bin(g.step, g.earliest, g.first_interval) as since
    cross join greatest(%(measured_every)s - g.step, '0') as lookback
),
points as (
    select
        r.model, r.kind, r.backtest_id, r.purpose = 'imported' as imported, r.weather, r.interval_minutes, r.by_fallback,
        case when r.kind = 'day-ahead' then r.issued_at end as issued_at,
        case when r.kind = 'nowcast' then date_part('epoch', f.time - r.starts_at)::integer / 60 + r.interval_minutes end
            as lead_minutes,
        f.*
    from grids g
    join runs r using (step, first_interval)
    cross join lateral (
        select
            time, local::date as date, load, p05, p10, p25, p75, p90, p95,
            nullif(g.actuals[1 + date_part('epoch', time - g.since)::integer / 60 / r.interval_minutes], 'NaN') as actual,
            -- The naive forecast: the last interval known at the issue, or the same local time in the last week known.
            nullif(g.actuals[1 + (date_part('epoch', case r.kind
                when 'nowcast' then date_bin(r.step, r.issued_at - %(load_delay)s, r.starts_at) - r.step
                else (local - interval '7 days' * greatest(1, ceil(
                    date_part('epoch', time + r.step + %(load_delay)s - r.issued_at) / 604800
                ))) at time zone %(timezone)s
            end - g.since) / 60 / r.interval_minutes)::integer], 'NaN') as naive
        from (
            select time, time at time zone %(timezone)s as local, load, p05, p10, p25, p75, p90, p95
            from forecast_value
            where
                run_id = r.id and time >= greatest(r.starts_at, %(first_time)s) and time < least(r.ends_at, %(end_time)s)
                -- An interval whose readings are still coming in has no actual yet.
                and time + r.step <= %(read_until)s
            offset 0
        ) as forecasts
        offset 0
    ) as f
    where f.actual is not null
),
days as (
    select
        model, kind, backtest_id, imported, weather, interval_minutes, issued_at, lead_minutes, date,
        issued_at is not null and count(*) * make_interval(mins => interval_minutes)
            >= ((date + 1)::timestamp at time zone %(timezone)s) - (date::timestamp at time zone %(timezone)s) as whole,
        100 * abs(max(load) / nullif(max(actual), 0) - 1) as peak_ape,
        100 * abs(min(load) / nullif(min(actual), 0) - 1) as nadir_ape,
        array_position(array_agg(actual), max(actual)) as peak_position,
        array_position(array_agg(actual), min(actual)) as nadir_position,
        array_agg(minute) as minutes,
        array_agg(minute) filter (where by_fallback) as fallback_minutes,
        -- Rounded to a milliwatt, since single precision refuses a number too near zero.
        array_agg(round((load - actual) * 1e9) / 1e9) as errors,
        array_agg(actual) as actuals,
        array_agg(round((naive - actual) * 1e9) / 1e9) as naive_errors,
        array_agg(round((
            pinball_loss(0.05, actual - p05) + pinball_loss(0.10, actual - p10) + pinball_loss(0.25, actual - p25)
            + pinball_loss(0.75, actual - p75) + pinball_loss(0.90, actual - p90) + pinball_loss(0.95, actual - p95)
        ) / 6 * 1e9) / 1e9) as pinballs,
        array_agg(actual between p10 and p90) as inside_80,
        sum(abs(load - actual)) as absolute_error, sum(abs(actual)) as absolute_load
    from points
    cross join lateral (
        select date_part('epoch', time - (date::timestamp at time zone %(timezone)s))::integer / 60
    ) as since_midnight (minute)
    where (kind = 'nowcast' and backtest_id is null and date < %(thinned_before)s::date) is not true
    group by model, kind, backtest_id, imported, weather, interval_minutes, issued_at, lead_minutes, date
)
insert into score_day (
    series_id, date, model, kind, backtest_id, imported, weather, interval_minutes, lead_days, lead_minutes, issued_at,
    peak_minute, peak_ape, nadir_minute, nadir_ape, minutes, errors, actuals, naive_errors, pinballs, inside_80,
    fallback_minutes, absolute_error, absolute_load
)
select
    %(series_id)s, date, model, kind, backtest_id, imported, weather, interval_minutes,
    date - (issued_at at time zone %(timezone)s)::date, lead_minutes, issued_at,
    case when whole then minutes[peak_position] end, peak_ape, case when whole then minutes[nadir_position] end, nadir_ape,
    minutes, errors, actuals, naive_errors, pinballs, inside_80, fallback_minutes,
    case when is_live_day_ahead then absolute_error end, case when is_live_day_ahead then absolute_load end
from days
cross join lateral (
    select backtest_id is null and not imported and date = (issued_at at time zone %(timezone)s)::date + 1
) as d (is_live_day_ahead)

-- name: choose_issues
-- prepared
-- Of a model's issues on one date, the one at the issue time counts, or else the first. A new issue can displace one
-- that reaches beyond the days just scored, so this returns the dates on which anything changed.
with issues as (
    select
        r.model, r.backtest_id, r.issued_at,
        row_number() over (
            partition by r.model, r.backtest_id, r.purpose, clock::date
            -- On the day of a clock change the issue time may come twice, or not at all.
            order by
                clock::time <> s.issue_time and r.issued_at <> (clock::date + s.issue_time) at time zone s.timezone,
                r.issued_at
        ) = 1 as counted
    from run r
    join series s on s.id = r.series_id
    cross join timezone(s.timezone, r.issued_at) as clock
    where
        r.series_id = %(series_id)s and r.kind = 'day-ahead' and r.purpose in ('live', 'backtest', 'imported')
        and (%(backtest_id)s::integer is null or r.backtest_id = %(backtest_id)s)
        and clock::date in (
            select (issued_at at time zone %(timezone)s)::date
            from run
            where
                series_id = %(series_id)s and kind = 'day-ahead'
                and ends_at > %(first_time)s and issued_at < %(end_time)s
        )
),
changed as (
    update score_day d set counted = i.counted
    from issues i
    where
        (d.series_id, d.model, d.issued_at) = (%(series_id)s, i.model, i.issued_at)
        and d.backtest_id is not distinct from i.backtest_id and d.counted <> i.counted
        and d.date >= (select (min(issued_at) at time zone %(timezone)s)::date from issues)
    returning d.date
)
select least(min(date), %(first_date)s) as first_date, greatest(max(date), %(last_date)s) as last_date from changed

-- name: clear_months
-- prepared
-- A month of nowcasts whose single errors were pruned could not be summed up again.
delete from score_month m
where
    series_id = %(series_id)s and month between date_trunc('month', %(first_date)s::date) and %(last_date)s
    and (%(backtest_id)s::integer is null or backtest_id = %(backtest_id)s)
    and not (kind = 'nowcast' and backtest_id is null and exists (
        select from score_summary where series_id = %(series_id)s and date >= m.month
    ))

-- name: fill_months
-- prepared
-- Sums the days up into months, which the monthly views read as they are.
insert into score_month (series_id, month, model, kind, backtest_id, weather, lead_days, lead_minutes, measures)
select %(series_id)s, month, model, kind, backtest_id, weather, lead_days, lead_minutes, m
from (
    select
        date_trunc('month', date)::date as month, model, kind, backtest_id, weather, lead_days, lead_minutes,
        array_agg(point) as points
    from score_point
    where
        series_id = %(series_id)s and counted
        and date >= date_trunc('month', %(first_date)s::date)::date
        and date < (date_trunc('month', %(last_date)s::date) + interval '1 month')::date
        and (%(backtest_id)s::integer is null or backtest_id = %(backtest_id)s)
    group by 1, 2, 3, 4, 5, 6, 7
) as months
cross join measures_of(points) as m
