-- The report reads the public views alone. A null backtest means the published forecast.

-- name: series
select series, active, timezone, interval_minutes, measured_minutes, published_nowcast_model, load_limit
from loadahead.series
order by series

-- name: backtests
select distinct backtest from loadahead.accuracy_monthly where backtest is not null order by backtest

-- name: last_replayed
select model, kind, max(issued_at) as issued_at
from loadahead.forecast
where series = %(series)s and backtest = %(backtest)s
group by model, kind

-- name: live_days
select
    model, issued_at, date, lead_days, peak, peak_local_time, peak_p10, peak_p90, month_peak_so_far, month_peak_chance,
    limit_chance
from loadahead.peak_risk
where series = %(series)s
order by date

-- name: replayed_days
select
    model, issued_at, date, lead_days, peak, peak_local_time, peak_p10, peak_p90, month_peak_so_far, month_peak_chance,
    limit_chance
from loadahead.peak_risk_history
where series = %(series)s and backtest = %(backtest)s and issued_at = %(issued_at)s
order by date

-- name: run
select
    model, weather, fallback, late, interval_minutes, time, local_time, load, p05, p10, p25, p75, p90, p95, actual
from loadahead.forecast
where
    series = %(series)s and kind = %(kind)s and issued_at = %(issued_at)s
    and (backtest = %(backtest)s or %(backtest)s::text is null and published)
order by time

-- name: last_nowcast
-- No nowcast has more steps than this, so the newest is among them.
select max(issued_at) as issued_at
from (select issued_at from loadahead.nowcast_latest where series = %(series)s order by time desc limit 1440) as newest

-- name: day_ahead
-- One lead of one model over a span. Of several issues on an eve, the earliest counts.
select distinct on (time) time, local_time, load, p10, p90, actual
from loadahead.forecast
where
    series = %(series)s and model = %(model)s and backtest is not distinct from %(backtest)s and kind = 'day-ahead'
    and issued_at >= %(first)s - make_interval(days => %(lead_days)s + 2) and issued_at < %(end)s
    and time >= %(first)s and time < %(end)s and lead_days = %(lead_days)s
order by time, issued_at

-- name: last_reading
select time from loadahead.load where series = %(series)s order by time desc limit 1

-- name: readings
select time, time at time zone %(timezone)s as local_time, load
from (
    select date_bin(%(step)s, time, %(first)s) as time, avg(load) as load
    from loadahead.load
    where series = %(series)s and time >= %(first)s and time < %(end)s and flag is distinct from 'rejected'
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
-- Hours before the issue show the weather forecast as it stood on their eve.
with forecasts as (
    select distinct on (time) time, temperature, calibrated_temperature
    from loadahead.temperature_forecast
    where
        series = %(series)s and time >= %(first)s and time < %(end)s
        and issued_at >= %(first)s - interval '16 days' and issued_at <= %(issued_at)s
        and (time >= %(issued_at)s or lead_days >= 1)
    order by time, issued_at desc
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

-- name: drivers
select time, local_time, load, calendar, weather, recent_load, rest
from loadahead.forecast_explanation
where
    series = %(series)s and issued_at = %(issued_at)s and model = %(model)s
    and backtest is not distinct from %(backtest)s and lead_days = %(lead_days)s
order by time

-- name: members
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
select weather_share
from loadahead.error_attribution
where
    series = %(series)s and model = %(model)s and backtest is not distinct from %(backtest)s
    and issued_at >= %(first)s - interval '2 days' and issued_at < %(first)s and date = %(date)s
order by issued_at
limit 1

-- name: leaderboard
select model, backtest, weather, rank, first_date, last_date, mae, mape, wape, peak_ape, skill
from loadahead.leaderboard
where series = %(series)s and kind = %(kind)s and coalesce(lead_days, lead_minutes) = %(lead)s
order by last_date desc, first_date, rank, model

-- name: health
-- A run's own fallback is shown with the run.
select series, check_name, detail
from loadahead.health
where status <> 'ok' and (check_name, status) <> ('fallback', 'failing')
order by needs_attention desc, check_name
