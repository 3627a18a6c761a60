-- name: extent
select
    (select max(time) from all_load where series_id = %(series_id)s) as last_reading,
    (
        select min(starts_at) from run
        where series_id = %(series_id)s and ends_at > %(first_time)s and starts_at <= %(last_time)s
    ) as first_forecast,
    (select max(ends_at) from run where series_id = %(series_id)s) as last_forecast,
    (select (thinned_before at time zone timezone)::date from series where id = %(series_id)s) as thinned_before

-- name: clear_days
-- With a backtest's id only that backtest is scored. Scores of pruned nowcasts are final.
delete from score_day
where
    series_id = %(series_id)s and date between %(first_date)s and %(last_date)s
    and (%(backtest_id)s::integer is null or backtest_id = %(backtest_id)s)
    and (kind = 'nowcast' and backtest_id is null and date < %(thinned_before)s::date) is not true

-- name: fill_days
with points as (
    select
        r.model, r.kind, r.backtest_id, r.purpose = 'imported' as imported, r.weather, r.interval_minutes,
        case when r.kind = 'day-ahead' then r.issued_at end as issued_at,
        case when r.kind = 'nowcast' then date_part('epoch', f.time - r.issued_at)::integer / 60 + r.interval_minutes end
            as lead_minutes,
        (f.time at time zone %(timezone)s)::date as date,
        f.time, f.load, f.p05, f.p10, f.p25, f.p75, f.p90, f.p95, a.actual,
        (
            select avg(l.load)
            from accepted_load l
            where l.series_id = %(series_id)s and l.time >= n.time - r.lookback and l.time < n.time + r.step
        ) as naive
    from (
        select id, model, kind, purpose, backtest_id, issued_at, weather, interval_minutes, starts_at, ends_at,
            make_interval(mins => interval_minutes) as step,
            -- An imported interval that is shorter than the meter's is held against the reading that covers it.
            greatest(%(measured_every)s - make_interval(mins => interval_minutes), '0') as lookback
        from run
        where
            series_id = %(series_id)s and purpose in ('live', 'backtest', 'imported')
            and ends_at > %(first_time)s and starts_at < %(end_time)s
            and (%(backtest_id)s::integer is null or backtest_id = %(backtest_id)s)
    ) as r
    cross join lateral (
        select time, load, p05, p10, p25, p75, p90, p95
        from forecast
        where
            run_id = r.id and time >= greatest(r.starts_at, %(first_time)s) and time < least(r.ends_at, %(end_time)s)
            -- An interval whose readings are still coming in has no actual yet.
            and time + r.step <= %(read_until)s
        offset 0
    ) as f
    cross join lateral (
        -- Readings that cancel out leave a rounding error, which must not become the base of a percentage.
        select case when abs(avg(l.load)) < 1e-9 then 0 else avg(l.load) end as actual
        from accepted_load l
        where l.series_id = %(series_id)s and l.time >= f.time - r.lookback and l.time < f.time + r.step
    ) as a
    -- The naive forecast: the last interval known at the issue, or the same local time in the last week known.
    cross join lateral (
        select case r.kind
            when 'nowcast' then date_bin(r.step, r.issued_at - %(load_delay)s, r.starts_at) - r.step
            else (f.time at time zone %(timezone)s - interval '7 days' * greatest(1, ceil(
                date_part('epoch', f.time + r.step + %(load_delay)s - r.issued_at) / 604800
            ))) at time zone %(timezone)s
        end as time
    ) as n
    where a.actual is not null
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
        array_agg(date_part('epoch', time - (date::timestamp at time zone %(timezone)s))::integer / 60) as minutes,
        -- Rounded to a milliwatt, since single precision refuses a number too near zero.
        array_agg(round((load - actual) * 1e9) / 1e9) as errors,
        array_agg(actual) as actuals,
        array_agg(round((naive - actual) * 1e9) / 1e9) as naive_errors,
        array_agg(round((
            pinball_loss(0.05, actual - p05) + pinball_loss(0.10, actual - p10) + pinball_loss(0.25, actual - p25)
            + pinball_loss(0.75, actual - p75) + pinball_loss(0.90, actual - p90) + pinball_loss(0.95, actual - p95)
        ) / 6 * 1e9) / 1e9) as pinballs,
        array_agg(actual between p10 and p90) as inside_80
    from points
    where (kind = 'nowcast' and backtest_id is null and date < %(thinned_before)s::date) is not true
    group by model, kind, backtest_id, imported, weather, interval_minutes, issued_at, lead_minutes, date
)
insert into score_day (
    series_id, date, model, kind, backtest_id, imported, weather, interval_minutes, lead_days, lead_minutes, issued_at,
    peak_minute, peak_ape, nadir_minute, nadir_ape, minutes, errors, actuals, naive_errors, pinballs, inside_80
)
select
    %(series_id)s, date, model, kind, backtest_id, imported, weather, interval_minutes,
    date - (issued_at at time zone %(timezone)s)::date, lead_minutes, issued_at,
    case when whole then minutes[peak_position] end, peak_ape, case when whole then minutes[nadir_position] end, nadir_ape,
    minutes, errors, actuals, naive_errors, pinballs, inside_80
from days

-- name: clear_months
delete from score_month
where
    series_id = %(series_id)s and month between date_trunc('month', %(first_date)s::date) and %(last_date)s
    and (%(backtest_id)s::integer is null or backtest_id = %(backtest_id)s)

-- name: fill_months
insert into score_month (series_id, month, model, kind, backtest_id, weather, lead_days, lead_minutes, measures)
select %(series_id)s, month, model, kind, backtest_id, weather, lead_days, lead_minutes, m
from (
    select
        date_trunc('month', date)::date as month, model, kind, backtest_id, weather, lead_days, lead_minutes,
        array_agg(point) as points
    from score_point
    where
        series_id = %(series_id)s
        and date >= date_trunc('month', %(first_date)s::date)::date
        and date < (date_trunc('month', %(last_date)s::date) + interval '1 month')::date
        and (%(backtest_id)s::integer is null or backtest_id = %(backtest_id)s)
    group by 1, 2, 3, 4, 5, 6, 7
) as months
cross join measures_of(points) as m
