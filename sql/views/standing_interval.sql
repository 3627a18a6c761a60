create or replace view loadahead_private.standing_interval as
select
    n.role, i.series, i.model, i.kind, i.backtest, i.published, i.weather, i.fallback, i.issued_at, i.created_at, n.time,
    i.local_time, i.interval_minutes, i.lead_days, i.lead_hours, i.load, i.p05, i.p10, i.p25, i.p75, i.p90, i.p95,
    i.actual, i.late
from loadahead_private.standing n
join loadahead_private.run_interval i on i.series_id = n.series_id and i.run_id = n.run_id and i.time = n.time
where i.published;
