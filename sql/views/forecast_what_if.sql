create or replace view loadahead.forecast_what_if as
select
    series, model, kind, backtest, published, weather, fallback, issued_at, created_at, time, local_time,
    interval_minutes, lead_days, lead_hours, load, p05, p10, p25, p75, p90, p95, actual, late, temperature_shift
from loadahead_private.run_interval
where purpose = 'what_if';

comment on view loadahead.forecast_what_if is
    'Forecasts from `forecast --temperature-shift`. They are never published, reconciled or adjusted.';
comment on column loadahead.forecast_what_if.temperature_shift is 'The °C added to every future hour.';
