-- How far daily peaks have lately moved from one week to the next, in MW. Null if no day of four weeks has a reading.
create or replace function loadahead_private.weekly_deviation(
    of_series integer, zone text, step interval, today date, known_by timestamptz
) returns double precision
language sql stable parallel safe
begin atomic
    with past as materialized (select * from loadahead_private.daily_peaks(of_series, zone, step, today - 28, today, known_by))
    select coalesce(
        (select sqrt(avg((a.peak - b.peak) ^ 2)) from past a join past b on b.date = a.date - 7 where a.date < today),
        (select 0.1 * max(abs(peak)) from past)
    );
end;

-- Each day of one run: its peak, the inputs of the error model, and its chances of passing its limits. A day out of
-- service has no curves, and so no chances. No data after the issue is used. The function reads private tables, so it
-- runs with its owner's rights, as a view does.
create or replace function loadahead_private.day_risks(of_run bigint)
returns table (
    date date, lead_days integer, peak double precision, peak_time timestamptz, peak_p10 double precision,
    peak_p90 double precision, model_peak double precision, reached double precision, peak_curves double precision[],
    correlation double precision, load_limit double precision, limit_chance double precision, low_limit double precision,
    low_limit_chance double precision, in_service boolean, nadir double precision
)
language sql stable security definer rows 8
set search_path = pg_catalog, pg_temp
set jit = off
as $$
    with issue as materialized (
        select
            r.series_id, r.model, r.backtest_id, r.starts_at, r.ends_at, s.timezone, r.facts || '{}' as facts,
            make_interval(mins => r.interval_minutes) as step, r.issued_at - s.load_delay as known_by,
            (r.issued_at at time zone s.timezone)::date as today, loadahead_private.service_of(r.series_id) as service
        from loadahead_private.run r
        join loadahead_private.series s on s.id = r.series_id
        where r.id = of_run
    ),
    intervals as materialized (
        select
            f.*, date_bin('6 hours', f.time at time zone i.timezone, '2001-01-01') as quarter,
            -- An adjustment may announce load before the start, as for a trial run.
            f.time <@ i.service or f.load <> 0 as in_service
        from issue i
        join loadahead_private.adjusted_forecast f on f.run_id = of_run and f.time >= i.starts_at and f.time < i.ends_at
    ),
    -- The lowest values are negated, so that the formula for a high limit also serves for a low limit.
    quarters as (
        select
            quarter::date as date, max(model_load) as model_peak, min(load) as nadir, min(coalesce(p05, load)) as lower_band,
            loadahead_private.curve(
                max(p05), max(p10), max(p25), max(load), max(p75), max(p90), max(p95), (select loadahead_private.tails(facts) from issue)
            ) as highest,
            loadahead_private.curve(
                -min(p95), -min(p90), -min(p75), -min(load), -min(p25), -min(p10), -min(p05),
                (select array[tails[2], tails[1]] from issue, loadahead_private.tails(facts))
            ) as lowest
        from intervals
        where in_service
        group by quarter
    ),
    days as (
        select
            date, max(model_peak) as model_peak, min(nadir) as nadir, min(lower_band) as lower_band,
            array_agg(highest) filter (where highest is not null) as highest,
            array_agg(lowest) filter (where lowest is not null) as lowest
        from quarters
        group by date
    ),
    peaks as (select distinct on (1) quarter::date as date, time, load, p10, p90 from intervals order by 1, load desc, time),
    this_morning as materialized (
        select p.* from issue i, loadahead_private.daily_peaks(i.series_id, i.timezone, i.step, i.today, i.today, i.known_by) as p
    ),
    -- A run without bands takes its spread from the model's recent peak errors, or else from the naive forecast's.
    track_record as (
        select d.lead_days, sqrt(avg(d.peak_ape ^ 2)) / 100 as relative_error
        from issue i
        join loadahead_private.score_day d on
            d.series_id = i.series_id and d.model = i.model and d.backtest_id is not distinct from i.backtest_id
            and d.counted and d.date >= i.today - 60 and d.date < (i.known_by at time zone i.timezone)::date
        group by d.lead_days
        having count(d.peak_ape) >= 10
    ),
    curves as materialized (
        select
            d.date, d.model_peak, d.nadir, d.lower_band,
            coalesce(d.highest, without_bands.highest) as highest, coalesce(d.lowest, without_bands.lowest) as lowest,
            loadahead_private.quarter_correlation(i.facts, d.date - i.today) as correlation
        from issue i, days d
        join peaks p using (date)
        left join lateral (
            select
                array[array_agg(p.load + spread * error order by error)] as highest,
                array[array_agg(-d.nadir + spread * error order by error)] as lowest
            from (
                select coalesce(
                    abs(p.load) * (select relative_error from track_record where lead_days = greatest(d.date - i.today, 1)),
                    (select loadahead_private.weekly_deviation(series_id, timezone, step, today, known_by) from issue),
                    -- A forecast of zero without any readings has an unknown spread.
                    case when p.load <> 0 then 0 end
                )
                where d.highest is null
            ) as s (spread)
            -- Logistic errors of unit variance.
            cross join (select log_odds * sqrt(3) / pi() from unnest(loadahead_private.curve_log_odds()) as log_odds) as e (error)
            having count(spread) > 0
        ) as without_bands on true
    )
    select
        p.date, p.date - i.today, p.load, p.time, p.p10, p.p90, c.model_peak, m.peak, c.highest, c.correlation,
        l.high,
        -- Two decimals, since the model of errors cannot tell a chance of 1e-10 from none.
        case
            when m.peak > l.high then 100
            else round(10000 - 10000 * loadahead_private.chance_within(l.high, c.highest, c.correlation)) / 100
        end,
        l.low,
        case
            when m.nadir < l.low then 100
            -- Where the bands stop at zero, the tail does too.
            when l.low <= 0 and c.lower_band >= 0 and c.lowest is not null
                and not (select loadahead_private.has_been_negative(series_id, known_by, known_by) from issue) then 0
            else round(10000 - 10000 * loadahead_private.chance_within(-l.low, c.lowest, c.correlation)) / 100
        end,
        c.date is not null, c.nadir
    from issue i
    cross join peaks p
    cross join loadahead_private.limits_on(i.series_id, p.date) as l
    left join curves c on c.date = p.date
    left join this_morning m on m.date = c.date
$$;
