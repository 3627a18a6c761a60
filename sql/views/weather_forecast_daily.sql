create or replace view loadahead.weather_forecast_daily as
select
    s.name as station, w.issued_at, w.date, w.temperature_min, w.temperature_max,
    p.name as source, w.temperature_spread::text::float8 as temperature_spread
from loadahead_private.weather_forecast_daily w
join loadahead_private.station s on s.id = w.station_id
join loadahead_private.weather_source p on p.id = w.source_id;

comment on view loadahead.weather_forecast_daily is
    'Every issue of the forecasts of daily lows and highs, as imported.';
comment on column loadahead.weather_forecast_daily.issued_at is 'When the forecast became available.';
