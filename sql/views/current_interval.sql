-- Each interval's value from its current day-ahead run in each role, with the adjustments in force.
create or replace view loadahead_private.current_interval as
select
    n.role, s.name as series, i.model, i.kind, i.backtest, i.published, i.weather, i.fallback, i.issued_at, i.created_at,
    t.time, i.local_time, i.interval_minutes, i.lead_days, i.lead_hours, coalesce(a.load, i.load) as load,
    coalesce(a.p05, i.p05) as p05, coalesce(a.p10, i.p10) as p10, coalesce(a.p25, i.p25) as p25,
    coalesce(a.p75, i.p75) as p75, coalesce(a.p90, i.p90) as p90, coalesce(a.p95, i.p95) as p95,
    i.actual, i.late, i.load as model_load
from loadahead_private.current_run n
join loadahead_private.series s on s.id = n.series_id
-- `order by` keeps this a subquery. Unlike `offset 0`, it lets a reader's filter be pushed down, so that spans outside
-- the filter read no pages.
cross join lateral (
    select time from loadahead_private.forecast
    where run_id = n.run_id and time >= n.starts_at and time < n.ends_at
    order by time
) as t
-- TimescaleDB skips chunks for a subquery's condition, but not for a join's. The offset keeps it a subquery.
cross join lateral (select * from loadahead_private.run_interval where run_id = n.run_id and time = t.time offset 0) as i
left join loadahead_private.adjusted_value a on a.run_id = n.run_id and a.time = t.time and a.valid_until = 'infinity'
where i.published;
