create or replace view loadahead.forecast_hindsight as
select
    series, model, kind, backtest, published, weather, fallback, issued_at, created_at, time, local_time,
    interval_minutes, lead_days, lead_hours, load, p05, p10, p25, p75, p90, p95, actual, late
from loadahead_private.run_interval
where purpose = 'hindsight';

comment on view loadahead.forecast_hindsight is 'Past issues, rerun with observed weather. They are never published.';
