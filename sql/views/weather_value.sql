-- Observations with one row for each variable.
create or replace view loadahead_private.weather_value as
select w.station_id, w.time, v.variable, v.value
from loadahead_private.weather w
cross join lateral (
    values
        ('temperature', w.temperature), ('humidity', w.humidity), ('wind_speed', w.wind_speed),
        ('cloud_cover', w.cloud_cover), ('radiation', w.radiation)
) as v (variable, value)
where v.value is not null;
