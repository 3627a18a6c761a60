create or replace view loadahead.forecast as
select
    series, model, kind, backtest, published, weather, fallback, issued_at, created_at, time, local_time,
    interval_minutes, lead_days, lead_hours, load, p05, p10, p25, p75, p90, p95, actual, late, load as model_load
from loadahead_private.run_interval
where purpose in ('live', 'backtest', 'imported');

comment on view loadahead.forecast is
    'Every live, backtest and imported forecast, without adjustments: one row for each series, model, backtest, issue '
    'and time.';
