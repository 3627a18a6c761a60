create or replace view loadahead.system_temperature as
select s.name as series, h.time, h.time at time zone s.timezone as local_time, h.temperature, h.apparent_temperature
from loadahead_private.series s
join loadahead_private.area_hour h on h.area_id = s.area_id;

comment on view loadahead.system_temperature is
    'Observed temperature weighted over a series'' regions, as of the last `features`.';
comment on column loadahead.system_temperature.time is
    'A full hour. Each station''s last reading in the preceding hour is used.';
