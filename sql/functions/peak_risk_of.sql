-- One run's chances, counted over a fixed set of scenarios for the rest of the month. It sees nothing later than the
-- issue. docs/peak-risk.md explains the method, and benchmarks/peak_risk.py checks it against history.
-- It reads private tables, so it runs with its owner's rights, as a view does.
create or replace function loadahead_private.peak_risk_of(of_run bigint)
returns table (
    date date, lead_days integer, peak double precision, peak_time timestamptz, peak_p10 double precision,
    peak_p90 double precision, month_peak_so_far double precision, month_peak_chance double precision,
    load_limit double precision, limit_chance double precision, low_limit double precision,
    low_limit_chance double precision
)
language sql stable security definer rows 8
set search_path = pg_catalog, pg_temp
set jit = off
as $$
    with constants as (
        select
            -- A Korobov lattice in place of random numbers. This pair errs by 0.4 points of chance, random ones by 1.
            1021 as scenario_count, 179::numeric as generator,
            -- The correlation of the peak errors of neighbouring days in one run.
            0.6::float8 as persistence,
            -- The day's highest value beats the value at any one time, by this share of the p10 to p90 range.
            0.05::float8 as lift,
            -- How much of a difference in level from a past example lasts: as the last four weeks show it, and as the
            -- forecast days do. The remainder is passing weather.
            0.25::float8 as past_share, 0.5::float8 as forecast_share,
            -- Past examples are blurred by this many week-on-week deviations, over the root of their number.
            2.5::float8 as blur,
            -- They are also raised by this many, since a day that leads its month has a rival more often than they say.
            0.3::float8 as margin,
            -- Errors are logistic, which has heavier tails than the normal. This is its p90 at unit variance.
            ln(9::float8) * sqrt(3) / pi() as unit_p90
    ),
    issue as materialized (
        select
            r.series_id, r.model, r.backtest_id, r.starts_at, r.ends_at, s.timezone,
            make_interval(mins => r.interval_minutes) as step, r.issued_at - s.load_delay as known_by,
            (r.issued_at at time zone s.timezone)::date as today,
            ((r.ends_at - interval '1 second') at time zone s.timezone)::date as last_date
        from loadahead_private.run r
        join loadahead_private.series s on s.id = r.series_id
        where r.id = of_run
    ),
    -- The days of the last month that lie beyond the horizon, as days from the issue.
    beyond as (
        select
            last_date + 1 - today as first_lead,
            (date_trunc('month', last_date::timestamp) + interval '1 month')::date - 1 - today as last_lead
        from issue
    ),
    -- Daily peaks of the last weeks, and around the same date in three earlier years. 52 weeks keep the weekday.
    past as materialized (
        select years, p.date, p.date - (i.today - 364 * years) as lead, p.peak, p.nadir
        from issue i, beyond b, generate_series(0, case when b.first_lead <= b.last_lead then 3 else 0 end) as years
        cross join lateral loadahead_private.daily_peaks(
            i.series_id, i.timezone, i.step, i.today - 364 * years - case years when 0 then 56 else 28 end,
            i.today - 364 * years + b.last_lead + 14, i.known_by
        ) as p
    ),
    levels as (select years, avg(peak) as level from past where lead between -28 and -1 group by years),
    weekly as (
        select coalesce(sqrt(avg((a.peak - b.peak) ^ 2)), 0.1 * (select max(abs(peak)) from past), 0) as deviation
        from past a
        join past b on b.years = 0 and b.lead = a.lead - 7
        where a.years = 0 and a.lead between -21 and -1
    ),
    forecast_days as (
        select
            (f.time at time zone i.timezone)::date as date, (f.time at time zone i.timezone)::date - i.today as lead,
            max(f.load) as peak, max(f.p10) as p10, max(f.p90) as p90, max(f.model_load) as model_peak,
            min(f.load) as nadir, min(f.p10) as nadir_p10, min(f.p90) as nadir_p90,
            (array_agg(f.time order by f.load desc, f.time))[1] as peak_time,
            (array_agg(f.p10 order by f.load desc, f.time))[1] as peak_p10,
            (array_agg(f.p90 order by f.load desc, f.time))[1] as peak_p90
        from issue i
        join loadahead_private.adjusted_forecast f on f.run_id = of_run and f.time >= i.starts_at and f.time < i.ends_at
        group by 1, 2
    ),
    -- What the days beyond the horizon might bring: their highest peak up to two weeks either way in earlier years,
    -- and in the two latest stretches of the same weekdays. Each is moved towards the present level.
    examples as (
        select array_agg(highest order by highest) as highest
        from (
            select
                max(p.peak) + c.past_share * coalesce(present.level - earlier.level, 0) + c.forecast_share * (
                    -- A horizon of less than a week counts for less. An adjustment says nothing of other days.
                    select coalesce(sum(f.model_peak - same.peak), 0) / greatest(count(*), 7)
                    from forecast_days f
                    join past same on same.years = w.years and same.lead - w.shift = f.lead
                    where f.lead > 0
                ) as highest
            from constants c, beyond b
            cross join lateral (
                select years, 7 * weeks from generate_series(1, 3) as years, generate_series(-2, 2) as weeks
                union all
                select 0, -7 * (b.last_lead / 7 + weeks) from generate_series(1, 2) as weeks
            ) as w (years, shift)
            join past p on p.years = w.years and p.lead - w.shift between b.first_lead and b.last_lead
            left join levels earlier on earlier.years = w.years
            left join levels present on present.years = 0
            group by w.years, w.shift, c.past_share, c.forecast_share, present.level, earlier.level
        ) as stretches
    ),
    -- A run without bands takes its spread from the model's recent peak errors, or else from the naive forecast's.
    track_record as (
        select d.lead_days, sqrt(avg(d.peak_ape ^ 2)) / 100 as relative_error
        from issue i
        join loadahead_private.score_day d on
            d.series_id = i.series_id and d.model = i.model and d.backtest_id is not distinct from i.backtest_id
            and d.counted and d.date >= i.today - 60 and d.date < (i.known_by at time zone i.timezone)::date
        where exists (select from forecast_days where p90 is null)
        group by d.lead_days
        having count(d.peak_ape) >= 10
    ),
    days as materialized (
        select
            f.date, f.lead, date_trunc('month', f.date::timestamp) as month,
            f.peak, f.peak_time, f.peak_p10, f.peak_p90, f.peak + c.lift * coalesce(f.p90 - f.p10, 0) as centre,
            coalesce((f.peak - f.p10) / c.unit_p90, abs(f.peak) * t.relative_error, w.deviation) as spread_down,
            coalesce((f.p90 - f.peak) / c.unit_p90, abs(f.peak) * t.relative_error, w.deviation) as spread_up,
            (select max(p.peak) from past p where p.date = f.date) as reached,
            l.high, l.low, f.nadir - c.lift * coalesce(f.nadir_p90 - f.nadir_p10, 0) as low_centre,
            coalesce((f.nadir - f.nadir_p10) / c.unit_p90, abs(f.peak) * t.relative_error, w.deviation) as low_down,
            coalesce((f.nadir_p90 - f.nadir) / c.unit_p90, abs(f.peak) * t.relative_error, w.deviation) as low_up,
            (select min(p.nadir) from past p where p.date = f.date) as low_reached,
            (
                select max(p.peak) from past p
                where p.date < f.date and p.date < i.today and p.date >= date_trunc('month', f.date::timestamp)
            ) as so_far,
            (c.generator ^ (f.date - i.today + 1) % c.scenario_count)::integer as stride,
            c.persistence ^ (f.date - i.today) as decay,
            case f.date when min(f.date) over () then 1 else sqrt(1 - c.persistence ^ 2) end as novelty
        from constants c, weekly w, issue i
        cross join forecast_days f
        cross join loadahead_private.limits_on(i.series_id, f.date) as l
        left join track_record t on t.lead_days = greatest(f.date - i.today, 1)
    ),
    -- Each day's error is the day before's times the persistence, plus a shock of its own.
    errors as (
        select
            n, d.date, d.month, d.centre, d.spread_down, d.spread_up, d.reached, d.so_far,
            d.high, d.low, d.low_centre, d.low_down, d.low_up, d.low_reached,
            d.decay * sum(d.novelty * loadahead_private.even_shock(n, d.stride, c.scenario_count) / d.decay)
                over (partition by n order by d.date) as error
        from constants c, generate_series(1, c.scenario_count) as n, days d
    ),
    scenarios as (
        select
            n, date, month, so_far, high,
            least(low_reached, low_centre + error * case when error < 0 then low_down else low_up end) < low as too_low,
            greatest(reached, centre + error * case when error < 0 then spread_down else spread_up end) as peak
        from errors
    ),
    contests as (
        select
            s.date, s.peak, s.high, s.too_low,
            greatest(
                s.so_far,
                case when s.month = date_trunc('month', i.last_date::timestamp) then
                    e.highest[1 + s.n % cardinality(e.highest)] + w.deviation * (
                        c.margin
                        + loadahead_private.even_shock(s.n, 1, c.scenario_count) * c.blur / sqrt(cardinality(e.highest))
                    )
                end
            ) as rival,
            row_number() over (partition by s.n, s.month order by s.peak desc, s.date) = 1 as leads
        from scenarios s, constants c, issue i, weekly w, examples e
    ),
    chances as (
        select
            date, 100 * avg((leads and (peak <= rival) is not true)::integer)::float8 as month_peak_chance,
            100 * avg((peak > high)::integer)::float8 as limit_chance,
            100 * avg(too_low::integer)::float8 as low_limit_chance
        from contests
        group by date
    )
    select
        d.date, d.lead, d.peak, d.peak_time, d.peak_p10, d.peak_p90, d.so_far, c.month_peak_chance,
        d.high, c.limit_chance, d.low, c.low_limit_chance
    from days d
    -- Without ranges and without any past load, nothing can be said.
    left join chances c on c.date = d.date and (d.peak_p90 is not null or d.peak <> 0 or exists (select from past))
$$;
