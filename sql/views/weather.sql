create or replace view loadahead.weather as
select
    s.name as station, w.time, w.temperature, w.humidity, w.wind_speed, w.cloud_cover, w.radiation,
    loadahead.apparent_temperature(w.temperature, w.humidity, w.wind_speed) as apparent_temperature
from loadahead_private.weather w
join loadahead_private.station s on s.id = w.station_id;

comment on view loadahead.weather is 'Every weather observation, as last revised.';
comment on column loadahead.weather.time is 'When it was observed.';
comment on column loadahead.weather.apparent_temperature is
    'Apparent temperature, in °C. Null without temperature, humidity or wind.';
