-- The stored values. Quantiles and causes are in single precision, which halves their size. Those from releases before
-- 0.3.0 stay in their double-precision columns, so that their values do not change.
create or replace view loadahead_private.forecast_value as
select
    run_id, time, load,
    coalesce(p05, p05_real) as p05, coalesce(p10, p10_real) as p10, coalesce(p25, p25_real) as p25,
    coalesce(p75, p75_real) as p75, coalesce(p90, p90_real) as p90, coalesce(p95, p95_real) as p95,
    coalesce(calendar, calendar_real) as calendar, coalesce(weather, weather_real) as weather,
    coalesce(recent_load, recent_load_real) as recent_load, coalesce(drivers, drivers_real) as drivers,
    coalesce(solar, solar_real) as solar, temperature::double precision as temperature,
    coalesce(holiday, 0)::double precision as holiday, coalesce(humidity, 0)::double precision as humidity,
    coalesce(wind, 0)::double precision as wind, coalesce(cloud, 0)::double precision as cloud,
    -- Releases before 0.3.0 did not store the last four causes separately.
    calendar is not null as is_coarse
from loadahead_private.forecast;
