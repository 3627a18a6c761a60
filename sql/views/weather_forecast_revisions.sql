create or replace view loadahead.weather_forecast_revisions as
select
    s.name as station, r.issued_at, r.time, null::date as date, r.temperature, r.humidity, r.wind_speed, r.cloud_cover,
    r.radiation, null::double precision as temperature_min, null::double precision as temperature_max, r.replaced_at,
    p.name as source, r.temperature_spread::text::float8 as temperature_spread
from loadahead_private.weather_forecast_revision r
join loadahead_private.station s on s.id = r.station_id
join loadahead_private.weather_source p on p.id = r.source_id
union all
select
    s.name, r.issued_at, null, r.date, null, null, null, null, null, r.temperature_min, r.temperature_max, r.replaced_at,
    p.name as source, r.temperature_spread::text::float8 as temperature_spread
from loadahead_private.weather_forecast_daily_revision r
join loadahead_private.station s on s.id = r.station_id
join loadahead_private.weather_source p on p.id = r.source_id;

comment on view loadahead.weather_forecast_revisions is
    'The earlier values of weather forecasts that were corrected under the same issue time.';
comment on column loadahead.weather_forecast_revisions.issued_at is 'When the forecast became available.';
comment on column loadahead.weather_forecast_revisions.time is
    'The moment that is forecast. Null for a daily forecast.';
comment on column loadahead.weather_forecast_revisions.date is 'The local date of a daily forecast.';
