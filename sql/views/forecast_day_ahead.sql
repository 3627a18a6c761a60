create or replace view loadahead.forecast_day_ahead as
select
    series, model, kind, backtest, published, weather, fallback, issued_at, created_at, time, local_time,
    interval_minutes, lead_days, lead_hours, load, p05, p10, p25, p75, p90, p95, actual, late, model_load
from loadahead_private.current_interval
where role = 'day_ahead';

comment on view loadahead.forecast_day_ahead is
    'For each series and time, the published forecast as of the issue time on the day before, with adjustments. Later '
    'updates are left out.';
