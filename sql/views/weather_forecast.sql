create or replace view loadahead.weather_forecast as
select
    s.name as station, w.issued_at, w.time, w.temperature, w.humidity, w.wind_speed, w.cloud_cover, w.radiation,
    loadahead.apparent_temperature(w.temperature, w.humidity, w.wind_speed) as apparent_temperature,
    -- The spread is stored in single precision. Casting through text keeps 1.2 from becoming 1.2000000477.
    p.name as source, w.temperature_spread::text::float8 as temperature_spread
from loadahead_private.weather_forecast w
join loadahead_private.station s on s.id = w.station_id
join loadahead_private.weather_source p on p.id = w.source_id;

comment on view loadahead.weather_forecast is 'Every issue of the weather forecasts, as imported.';
comment on column loadahead.weather_forecast.issued_at is 'When the forecast became available.';
comment on column loadahead.weather_forecast.time is 'The moment that is forecast.';
comment on column loadahead.weather_forecast.apparent_temperature is
    'Apparent temperature, in °C. Null without temperature, humidity or wind.';
