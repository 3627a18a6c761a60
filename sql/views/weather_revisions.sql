create or replace view loadahead.weather_revisions as
select s.name as station, r.time, r.temperature, r.humidity, r.wind_speed, r.cloud_cover, r.radiation, r.replaced_at
from loadahead_private.weather_revision r
join loadahead_private.station s on s.id = r.station_id;

comment on view loadahead.weather_revisions is 'The earlier values of weather observations that were revised.';
comment on column loadahead.weather_revisions.time is 'When it was observed.';
