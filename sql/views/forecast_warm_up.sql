create or replace view loadahead.forecast_warm_up as
select
    series, model, kind, backtest, published, weather, fallback, issued_at, created_at, time, local_time,
    interval_minutes, lead_days, lead_hours, load, p05, p10, p25, p75, p90, p95, actual, late
from loadahead_private.run_interval
where purpose = 'warm_up';

comment on view loadahead.forecast_warm_up is
    'The replays from which a first run of `blend` learns its weights and bands. They are never published.';
