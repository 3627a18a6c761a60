create or replace view loadahead.forecast_latest as
select
    series, model, kind, backtest, published, weather, fallback, issued_at, created_at, time, local_time,
    interval_minutes, lead_days, lead_hours, load, p05, p10, p25, p75, p90, p95, actual, late, model_load
from loadahead_private.current_interval
where role = 'latest';

comment on view loadahead.forecast_latest is
    'For each series and time, the newest published forecast, with adjustments. Nowcasts are in `nowcast_latest`.';
