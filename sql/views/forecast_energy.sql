-- The ranges use the model in error_model.sql. The lower and upper sides are computed separately. Each is the deviation
-- of a sum of correlated errors, where a quarter of a day has its distance from the forecast to p10 or p90 as its
-- deviation.
create or replace view loadahead.forecast_energy as
select
    s.name as series, r.model, b.name as backtest, r.issued_at, e.period, i.today + e.lead_days as first_date, e.lead_days,
    e.energy, e.energy - e.below as p10, e.energy + e.above as p90, r.published,
    r.published and not exists (
        select from loadahead_private.run later
        where
            later.series_id = r.series_id and later.kind = 'day-ahead' and later.published
            and later.issued_at > r.issued_at and later.issued_at < e.ends_at
            and later.starts_at <= e.starts_at and later.ends_at >= e.ends_at
            and (e.period = 'day' or later.issued_at < e.starts_at)
    ) as latest,
    r.weather
from loadahead_private.run r
join loadahead_private.series s on s.id = r.series_id
left join loadahead_private.backtest b on b.id = r.backtest_id
cross join lateral (
    select
        today, jsonb_build_object('errors', r.facts -> 'errors') as facts,
        (select true from loadahead_private.adjusted_value where run_id = r.id limit 1) is true as is_adjusted,
        array(
            -- Where midnight comes twice, the day starts at the first.
            select least(quarter at time zone s.timezone, (quarter - interval '1 second') at time zone s.timezone + interval '1 second')
            from generate_series(today::timestamp, (r.ends_at at time zone s.timezone) + interval '6 hours', '6 hours') as quarter
        ) as edges
    from cast(r.issued_at at time zone s.timezone as date) as today
    offset 0
) as i
cross join lateral (
    with quarters as (
        select
            width_bucket(time, i.edges) - 1 as quarter, count(*) as intervals, count(p10 + p90) as ranges, sum(load) as load,
            greatest(sum(load - p10), 0) as below, greatest(sum(p90 - load), 0) as above
        from (
            -- Looking up each value's adjustment doubles the query's time, and few runs have any.
            select run_id, time, load, p10, p90 from loadahead_private.forecast_value where not i.is_adjusted
            union all
            select run_id, time, load, p10, p90 from loadahead_private.adjusted_forecast where i.is_adjusted
        ) as f
        where run_id = r.id and time >= r.starts_at and time < r.ends_at
        group by 1
    ),
    sums as (
        select
            quarter / 4 as lead_days, i.edges[quarter / 4 * 4 + 1] as starts_at, i.edges[quarter / 4 * 4 + 5] as ends_at,
            sum(intervals::integer) as intervals, bool_and(ranges = intervals) as has_ranges, sum(load) as load,
            sum(below) as below, sum(below * below) as below_squares, sum(above) as above, sum(above * above) as above_squares
        from quarters
        group by quarter / 4
    ),
    days as materialized (
        select
            lead_days, starts_at, ends_at, hours * load as energy,
            case when has_ranges then hours * sqrt(correlation * below * below + (1 - correlation) * below_squares) end as below,
            case when has_ranges then hours * sqrt(correlation * above * above + (1 - correlation) * above_squares) end as above
        from sums
        cross join lateral (
            select r.interval_minutes / 60::float8, loadahead_private.quarter_correlation(i.facts, lead_days) offset 0
        ) as c (hours, correlation)
        -- Only full days count. A run may start during a day, and an imported forecast may have gaps.
        where intervals * make_interval(mins => r.interval_minutes) >= ends_at - starts_at
    ),
    -- Each day's share of the week's variance: its own variance, plus twice its covariance with the earlier days.
    week as (
        select
            starts_at, ends_at, energy, below, above,
            below * (2 * decay * sum(below / decay) over by_day - below) as below_variance,
            above * (2 * decay * sum(above / decay) over by_day - above) as above_variance
        from days
        cross join lateral (select loadahead_private.day_correlation() ^ lead_days) as d (decay)
        where lead_days between 1 and 7
        window by_day as (order by lead_days)
    )
    select 'day' as period, lead_days, starts_at, ends_at, energy, below, above from days
    union all
    select
        'week', 1, min(starts_at), max(ends_at), sum(energy),
        case when count(below) = 7 then sqrt(sum(below_variance)) end,
        case when count(above) = 7 then sqrt(sum(above_variance)) end
    from week
    having count(*) = 7
) as e
where r.kind = 'day-ahead' and (r.purpose in ('live', 'imported') or r.purpose = 'backtest' and b.name is not null);

comment on view loadahead.forecast_energy is
    'The energy of each full local day and of the week, with adjustments if the forecast is published. Filter on '
    '`latest` for one row for each period.';
comment on column loadahead.forecast_energy.period is 'day, or week for days +1 to +7.';
comment on column loadahead.forecast_energy.first_date is 'The first local date of the period.';
comment on column loadahead.forecast_energy.lead_days is 'Days from the issue to `first_date`.';
comment on column loadahead.forecast_energy.energy is 'The forecast energy, in MWh.';
comment on column loadahead.forecast_energy.p10 is
    'The 10% quantile of the energy, in MWh. Null for a model without bands.';
comment on column loadahead.forecast_energy.p90 is 'The 90% quantile of the energy, in MWh.';
comment on column loadahead.forecast_energy.latest is 'Whether this is the newest published forecast of the whole period.';
