-- The report and the desk read the public views alone. A null backtest means the published forecast.

-- name: series
-- A series that has ended is listed for as long as its newest forecast has a day in service.
select
    series, timezone, interval_minutes, measured_minutes, issue_time, published_model, published_nowcast_model, ends, is_total, tags,
    active and case
        when ends < (now() at time zone timezone)::date then exists (select from loadahead.peak_risk where series = s.series offset 0)
        else true
    end as active
from loadahead.series s
order by series

-- name: backtests
select distinct backtest from loadahead.accuracy_monthly where backtest is not null order by backtest

-- name: last_replayed
-- A backtest's last issue.
select model, kind, max(issued_at) as issued_at
from loadahead.forecast
where series = %(series)s and backtest = %(backtest)s
group by model, kind

-- name: live_days
-- The peaks and their chances of the newest published issue.
select
    model, issued_at, date, lead_days, peak, peak_local_time, peak_p10, peak_p90, month_peak_so_far, month_peak_chance,
    load_limit, limit_chance, low_limit, low_limit_chance
from loadahead.peak_risk
where series = %(series)s
order by date

-- name: issue_days
-- The same for an earlier issue, or one of a backtest.
select
    model, issued_at, date, lead_days, peak, peak_local_time, peak_p10, peak_p90, month_peak_so_far, month_peak_chance,
    load_limit, limit_chance, low_limit, low_limit_chance
from loadahead.peak_risk_history
where series = %(series)s and backtest is not distinct from %(backtest)s and issued_at = %(issued_at)s
order by date

-- name: run
-- One run's intervals, as the model made them.
select
    model, weather, fallback, late, interval_minutes, time, local_time, load, p05, p10, p25, p75, p90, p95, actual,
    model_load
from loadahead.forecast
where
    series = %(series)s and kind = %(kind)s and issued_at = %(issued_at)s
    and (backtest = %(backtest)s or %(backtest)s::text is null and published)
order by time

-- name: published_run
-- The newest published issue's intervals, with adjustments.
select
    model, weather, fallback, late, interval_minutes, time, local_time, load, p05, p10, p25, p75, p90, p95, actual,
    model_load
from loadahead.forecast_latest
where series = %(series)s and issued_at = %(issued_at)s and time > %(issued_at)s - interval '1 day'
order by time

-- name: published_day_ahead
-- The published forecasts for a span, with adjustments.
select time, local_time, load, actual
from loadahead.forecast_day_ahead
where series = %(series)s and time >= %(first)s and time < %(end)s and lead_days = 1
order by time

-- name: went_out
-- The intervals that accuracy_published scores.
select time, local_time, load, p10, p90, actual, model_load
from loadahead.forecast_day_ahead
where series = %(series)s and time >= %(first)s and time < %(end)s
order by time

-- name: published
select
    date, mae, mape, wape, bias, model_mae, naive_mae, mean_load, peak_error, hours, complete, adjusted, weather, lead_days,
    after_the_fact, flagged_share, model
from loadahead.accuracy_published
where series = %(series)s and date between %(first_date)s and %(last_date)s
order by date

-- name: provisional_days
select distinct local_time::date as date
from loadahead.load
where series = %(series)s and time >= %(first)s and time < %(end)s and provisional
order by date

-- name: months
-- The months in which a published model has day-ahead scores.
select distinct m.month
from loadahead.accuracy_monthly m
join loadahead.series s on s.series = m.series and s.published_model = m.model
where m.series = any(%(names)s) and m.backtest is null and m.lead_days = 1

-- name: adjustments
-- The adjustments that reach beyond a moment, the withdrawn ones last.
select id, starts_at, ends_at, factor, added, set_to, author, note, created_at, withdrawn_at, withdrawn_by, mae, model_mae
from loadahead.adjustments
where series = %(series)s and ends_at > %(first)s
order by withdrawn_at is not null, starts_at, id

-- name: replacement
-- Who last made an issue again, and why.
select replaced_at, author, note
from loadahead.forecast_replaced
where series = %(series)s and issued_at = %(issued_at)s and model = %(model)s
order by replaced_at desc
limit 1

-- name: level_changes
-- The level changes that begin or end in a span, and that were known at an issue.
select time, ends_at, factor, added, declared, name
from loadahead.level_changes
where
    series = %(series)s and time < %(end)s and (time >= %(first)s or ends_at >= %(first)s and ends_at < %(end)s)
    and (declared or detected_at <= %(issued_at)s)
order by time

-- name: similar_days
select date, distance, peak, peak_time, energy, temperature_min, temperature_max, temperature_difference, special_day
from loadahead.similar_days(%(series)s, %(date)s)
order by distance, date desc
limit %(count)s

-- name: last_nowcast
-- No nowcast has more steps than this, so the newest is among them.
select max(issued_at) as issued_at
from (select issued_at from loadahead.nowcast_latest where series = %(series)s order by time desc limit 1440) as newest

-- name: day_ahead
-- One lead of one model over a span. Of several issues on one day, it takes the one that the accuracy views count.
select distinct on (time) time, local_time, load, p10, p90, actual
from loadahead.forecast
where
    series = %(series)s and model = %(model)s and backtest is not distinct from %(backtest)s and kind = 'day-ahead'
    and issued_at >= %(first)s - make_interval(days => %(lead_days)s + 2) and issued_at < %(end)s
    and time >= %(first)s and time < %(end)s and lead_days = %(lead_days)s
order by time, to_char(issued_at at time zone %(timezone)s, 'HH24:MI') <> %(issue_time)s, issued_at

-- name: last_reading
select time from loadahead.load where series = %(series)s order by time desc limit 1

-- name: readings
-- Each reading counts until the next one of its interval, since a logger may write only on change.
select time, time at time zone %(timezone)s as local_time, load
from (
    select starts_at as time, sum(load * seconds) / sum(seconds) as load
    from (
        select starts_at, load, date_part('epoch', least(lead(time) over (order by time), starts_at + %(step)s) - time) as seconds
        from loadahead.load, date_bin(%(step)s, time, %(first)s) as starts_at
        where series = %(series)s and time >= %(first)s and time < %(end)s and flag is distinct from 'rejected'
    ) as readings
    group by 1
) as means
order by time

-- name: flagged
select time, local_time, load, flag
from loadahead.load
where series = %(series)s and time >= %(first)s and time < %(end)s and flag <> 'rejected'
order by time

-- name: special_days
select date, string_agg(name, ', ' order by name) as name
from loadahead.special_days
where series = %(series)s
group by date

-- name: temperature
-- Hours before the issue show the weather forecast of the day before. Sources are mixed by their present weights.
with points as (
    select distinct on (source, time) source, time, lead_days, temperature, calibrated_temperature
    from loadahead.temperature_forecast
    where
        series = %(series)s and time >= %(first)s and time < %(end)s
        and issued_at >= %(first)s - interval '16 days' and issued_at <= %(issued_at)s
        and (time >= %(issued_at)s or lead_days >= 1)
    order by source, time, issued_at desc
),
weights as materialized (
    select source, lead_days, weight
    from loadahead.weather_sources
    where series = %(series)s and (select count(distinct source) from points) > 1
),
steps as (
    select
        *, date_part('epoch', lead(time) over own - time)::integer / 3600 as hours,
        lead(temperature) over own - temperature as rise,
        lead(calibrated_temperature) over own - calibrated_temperature as calibrated_rise
    from points
    window own as (partition by source order by time)
),
-- A source with steps of up to six hours is also used between its points, or the mean would be jagged.
forecasts as (
    select
        s.time + hour * interval '1 hour' as time,
        sum(share * (temperature + coalesce(rise * hour / hours, 0))) / sum(share) as temperature,
        sum(share * (calibrated_temperature + coalesce(calibrated_rise * hour / hours, 0))) / sum(share)
            as calibrated_temperature
    from steps s
    left join weights w using (source, lead_days)
    cross join generate_series(0, case when hours between 1 and 6 then hours - 1 else 0 end) as hour
    -- Sources without weight are still used where no other source has a value.
    cross join lateral (select greatest(w.weight, 1e-6)) as least_weight (share)
    group by 1
),
observations as (
    select time, temperature
    from loadahead.system_temperature
    where series = %(series)s and time >= %(first)s and time < %(end)s
)
select
    time, time at time zone %(timezone)s as local_time,
    f.temperature as raw, f.calibrated_temperature as calibrated, o.temperature as observed
from forecasts f
full join observations o using (time)
order by time

-- name: explanation
-- What each value of a run is made of.
select time, local_time, load, calendar, weather, recent_load, rest, nullif(drivers, 0) as drivers, solar
from loadahead.forecast_explanation
where
    series = %(series)s and issued_at = %(issued_at)s and model = %(model)s
    and backtest is not distinct from %(backtest)s and lead_days = %(lead_days)s
order by time

-- name: members
-- The blend's weights in one run.
select member, weight
from loadahead.blend_weights
where
    series = %(series)s and issued_at = %(issued_at)s and model = %(model)s
    and backtest is not distinct from %(backtest)s and lead_days = %(lead_days)s
order by weight desc, member

-- name: monthly
select
    backtest, weather = 'observed' as observed, month, coalesce(lead_days, lead_minutes) as lead,
    samples, mae, mape, wape, bias, peak_ape, coverage_80, skill
from loadahead.accuracy_monthly
where series = %(series)s and model = %(model)s

-- name: hourly
select hour, samples, mae, mape, wape, bias, peak_ape, coverage_80, skill
from loadahead.accuracy_by_hour
where
    series = %(series)s and model = %(model)s and backtest is not distinct from %(backtest)s
    and (weather = 'observed') = %(observed)s and coalesce(lead_days, lead_minutes) = %(lead)s

-- name: daily
select date, samples, mae, mape, wape, bias, peak_ape, coverage_80, skill
from loadahead.accuracy_daily
where
    series = %(series)s and model = %(model)s and backtest is not distinct from %(backtest)s
    and (weather = 'observed') = %(observed)s and coalesce(lead_days, lead_minutes) = %(lead)s

-- name: weather_share
select weather_error_share as weather_share
from loadahead.error_attribution
where
    series = %(series)s and model = %(model)s and backtest is not distinct from %(backtest)s
    and issued_at >= %(first)s - interval '2 days' and issued_at < %(first)s and date = %(date)s
order by to_char(issued_at at time zone %(timezone)s, 'HH24:MI') <> %(issue_time)s, issued_at
limit 1

-- name: leaderboard
select contest, model, backtest, weather, rank, first_date, last_date, mae, mape, wape, peak_ape, skill, fallback_share
from loadahead.leaderboard
where series = %(series)s and kind = %(kind)s and coalesce(lead_days, lead_minutes) = %(lead)s
order by last_date desc, first_date, contest, rank, model

-- name: notes
select severity, detail
from loadahead.forecast_notes
where
    series = %(series)s and kind = 'day-ahead' and issued_at = %(issued_at)s and model = %(model)s
    and backtest is not distinct from %(backtest)s
order by severity

-- name: attention
-- This and the next two are named after their views and take no filter, so that the desk's requests can share a result.
select id, rank, series, cause, severity, detail, mw, since, acknowledged_until, acknowledged_by, series_count
from loadahead.attention
order by rank

-- name: attention_by_series
select id, rank, series, cause, severity, detail, mw, since, acknowledged_until, acknowledged_by, series_count
from loadahead.attention_by_series
order by rank, series

-- name: fleet
select
    series, tags, date, issued_at, peak, peak_local_time, energy, load_limit, limit_chance, low_limit, low_limit_chance,
    recent_wape, usual_wape, finding_id, finding_rank, cause, severity, detail, acknowledged_until
from loadahead.fleet
