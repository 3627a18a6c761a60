-- Every stored forecast value with its run. The public forecast views each choose some of these rows.
create or replace view loadahead_private.run_interval as
select
    r.id as run_id, r.series_id, r.purpose, r.temperature_shift,
    s.name as series, r.model, r.kind, b.name as backtest, r.published, r.weather, r.fallback, r.issued_at, r.created_at,
    f.time, f.time at time zone s.timezone as local_time, r.interval_minutes,
    (f.time at time zone s.timezone)::date - (r.issued_at at time zone s.timezone)::date as lead_days,
    (date_part('epoch', f.time - r.issued_at) + 60 * r.interval_minutes) / 3600 as lead_hours,
    f.load, f.p05, f.p10, f.p25, f.p75, f.p90, f.p95,
    (
        select avg(l.load)
        from loadahead_private.accepted_load l
        where l.series_id = r.series_id and l.time >= f.time and l.time < f.time + make_interval(mins => r.interval_minutes)
    ) as actual,
    r.late, f.calendar as calendar_part, f.weather as weather_part, f.recent_load as recent_load_part,
    f.drivers as drivers_part, f.solar as solar_part, f.temperature
from loadahead_private.run r
join loadahead_private.series s on s.id = r.series_id
left join loadahead_private.backtest b on b.id = r.backtest_id
-- The bounds are implied, and let TimescaleDB skip chunks.
join loadahead_private.forecast_value f on f.run_id = r.id and f.time >= r.starts_at and f.time < r.ends_at
where r.backtest_id is null or b.name is not null;
