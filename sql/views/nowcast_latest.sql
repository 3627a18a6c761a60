create or replace view loadahead.nowcast_latest as
select
    s.name as series, model, kind, backtest, published, weather, fallback, i.issued_at, i.created_at, n.time, local_time,
    i.interval_minutes, lead_days, lead_hours, load, p05, p10, p25, p75, p90, p95, actual, late
from loadahead_private.current_nowcast n
join loadahead_private.series s on s.id = n.series_id
-- TimescaleDB skips chunks for a subquery's condition, but not for a join's. The offset keeps it a subquery.
cross join lateral (select * from loadahead_private.run_interval where run_id = n.run_id and time = n.time offset 0) as i;

comment on view loadahead.nowcast_latest is
    'For each series and time, the newest published nowcast.';
