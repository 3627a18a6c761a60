-- One run's chances. The chance of the month's peak is counted over a fixed set of scenarios for the rest of the month.
-- No data after the issue is used. docs/explanation/ranges.md explains the method, and benchmarks/peak_risk.py checks it
-- against history. The function reads private tables, so it runs with its owner's rights, as a view does.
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
            -- A Korobov lattice replaces random numbers. Its sampling error is 0.4 percentage points, against 1 for
            -- random numbers.
            1021 as scenario_count, 179::numeric as generator,
            -- The next four constants were fitted by log loss and rounded, on a year of forecasts for each of 14 series,
            -- from buildings to countries, without the benchmarks' test years.
            --
            -- A past example is moved by these shares of its difference in level from the present: as measured over the
            -- last four weeks, and over the forecast days. The remainder is put down to passing weather.
            0.4::float8 as past_share, 0.6::float8 as forecast_share,
            -- The noise added to past examples, in week-on-week deviations, divided by the square root of their number.
            2.5::float8 as blur,
            -- The examples are also raised by this many deviations, since they understate how often a later day is
            -- higher.
            0.3::float8 as margin
    ),
    issue as materialized (
        select
            r.series_id, r.model, r.backtest_id, r.issued_at, r.starts_at, s.timezone, (s.config ->> 'ends')::date as ends,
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
            least((date_trunc('month', last_date::timestamp) + interval '1 month')::date - 1, ends) - today as last_lead
        from issue
    ),
    -- Daily peaks of the last weeks, and around the same date in three earlier years. 52 weeks keep the weekday.
    past as materialized (
        select years, p.date, p.date - (i.today - 364 * years) as lead, p.peak
        from issue i, beyond b, generate_series(0, case when b.first_lead <= b.last_lead then 3 else 0 end) as years
        cross join lateral loadahead_private.daily_peaks(
            i.series_id, i.timezone, i.step, i.today - 364 * years - case years when 0 then 56 else 28 end,
            i.today - 364 * years + b.last_lead + 14, i.known_by
        ) as p
    ),
    -- The part of the month between the last reading and the start of the run. Its newest forecast is used as its load.
    gap as materialized (
        select
            greatest(
                date_trunc('month', i.today::timestamp) at time zone i.timezone,
                (
                    select max(time) + interval '1 second' from loadahead_private.all_load
                    where series_id = i.series_id and time <= i.known_by - i.step
                )
            ) as starts_at,
            loadahead_private.service_of(i.series_id) as service
        from issue i
    ),
    unread as materialized (
        select distinct on (f.time) (f.time at time zone i.timezone)::date as date, f.load
        from issue i
        cross join gap g
        join loadahead_private.run r on
            r.series_id = i.series_id and r.kind = 'day-ahead' and r.issued_at < i.issued_at
            and r.issued_at > g.starts_at - interval '8 days' and r.ends_at > g.starts_at
            and coalesce(r.backtest_id = i.backtest_id and r.model = i.model, r.published and i.backtest_id is null)
        cross join lateral (
            select time, load from loadahead_private.adjusted_forecast
            where run_id = r.id and time >= greatest(g.starts_at, r.starts_at) and time < least(i.starts_at, r.ends_at)
            offset 0
        ) as f
        where g.starts_at <= i.starts_at - i.step and f.time <@ g.service
        order by f.time, r.issued_at desc
    ),
    levels as (select years, avg(peak) as level from past where lead between -28 and -1 group by years),
    weekly as materialized (
        select coalesce(loadahead_private.weekly_deviation(series_id, timezone, step, today, known_by), 0) as deviation from issue
    ),
    forecast_days as materialized (select * from loadahead_private.day_risks(of_run)),
    -- Examples of the highest peak in the days beyond the horizon. They come from the same days of earlier years, shifted
    -- by up to two weeks either way, and from the two latest stretches of the same weekdays. Each example is moved
    -- towards the present level.
    examples as (
        select array_agg(highest order by highest) as highest
        from (
            select
                max(p.peak) + c.past_share * coalesce(present.level - earlier.level, 0) + c.forecast_share * (
                    -- A horizon of less than a week gets less weight. Adjustments are left out, since they apply only to
                    -- their own days.
                    select coalesce(sum(f.model_peak - same.peak), 0) / greatest(count(*), 7)
                    from forecast_days f
                    join past same on same.years = w.years and same.lead - w.shift = f.lead_days
                    where f.lead_days > 0 and f.in_service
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
    -- The distribution of each day's peak, evaluated at the highest of its quarters' values for each quantile.
    days as materialized (
        select
            f.date, date_trunc('month', f.date::timestamp) as month, curve.levels, curve.scores,
            greatest(f.reached, (select max(u.load) from unread u where u.date = f.date)) as reached,
            coalesce(loadahead_private.along(0, curve.scores, curve.levels), curve.levels[1]) as median,
            (
                select max(p.peak) from past p
                where p.date < f.date and p.date < i.today and p.date >= date_trunc('month', f.date::timestamp)
            ) as so_far,
            (
                select max(u.load) from unread u where u.date < i.today and u.date >= date_trunc('month', f.date::timestamp)
            ) as unread_peak,
            (c.generator ^ (f.lead_days + 1) % c.scenario_count)::integer as stride,
            loadahead_private.day_correlation() ^ f.lead_days as decay,
            case f.date when min(f.date) over () then 1 else sqrt(1 - loadahead_private.day_correlation() ^ 2) end as novelty
        from constants c, issue i, forecast_days f
        cross join lateral (
            select array_agg(level order by point) as levels, array_agg(score order by point) as scores
            from (
                select point, max(f.peak_curves[quarter][point]) as level
                from generate_subscripts(f.peak_curves, 1) as quarter, generate_subscripts(f.peak_curves, 2) as point
                group by point
            ) as highest
            cross join lateral (select loadahead_private.chance_within(level, f.peak_curves, f.correlation) offset 0) as w (chance)
            cross join lateral (select loadahead_private.normal_score(ln(chance / (1 - chance)))) as s (score)
        ) as curve
    ),
    -- Each day's error is the previous day's error times their correlation, plus an independent shock.
    errors as (
        select
            n, d.date,
            d.decay * sum(d.novelty * loadahead_private.even_shock(n, d.stride, c.scenario_count) / d.decay)
                over (partition by n order by d.date) as error
        from constants c, generate_series(1, c.scenario_count) as n, days d
    ),
    scenarios as (
        select
            e.n, d.date, d.month, greatest(d.so_far, d.unread_peak) as past_peak, greatest(d.reached, drawn) as peak,
            drawn - d.median as surprise
        from errors e
        join days d using (date)
        cross join lateral (select coalesce(loadahead_private.along(e.error, d.scores, d.levels), d.levels[1]) offset 0) as x (drawn)
    ),
    -- The last day's error carries over to the days beyond the horizon too.
    carried as (
        select
            *, loadahead_private.day_correlation() * coalesce(first_value(surprise) over (partition by n order by date desc), 0) as carried_error
        from scenarios
    ),
    contests as (
        select
            s.date, s.peak,
            greatest(
                s.past_peak,
                case when s.month = date_trunc('month', i.last_date::timestamp) then
                    e.highest[1 + s.n % cardinality(e.highest)] + s.carried_error + w.deviation * (
                        c.margin
                        + loadahead_private.even_shock(s.n, 1, c.scenario_count) * c.blur / sqrt(cardinality(e.highest))
                    )
                end
            ) as rival,
            row_number() over (partition by s.n, s.month order by s.peak desc nulls last, s.date) = 1 as leads
        from carried s, constants c, issue i, weekly w, examples e
    ),
    chances as (
        select date, 100 * avg((leads and (peak <= rival) is not true)::integer)::float8 as chance from contests group by date
    )
    select
        f.date, f.lead_days, f.peak, f.peak_time, f.peak_p10, f.peak_p90, d.so_far,
        case when f.peak_curves is not null then c.chance end, f.load_limit, f.limit_chance, f.low_limit, f.low_limit_chance
    from forecast_days f
    join days d using (date)
    join chances c using (date)
$$;
