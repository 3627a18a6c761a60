-- The first temperature of a station's weather forecast, or its first low. Null if it has none.
create or replace function loadahead_private.vintage_opening(of_station integer, of_source integer, issue timestamptz)
returns double precision
language sql stable
return coalesce(
    (
        select temperature from loadahead_private.weather_forecast
        where station_id = of_station and source_id = of_source and issued_at = issue and temperature is not null
        order by time
        limit 1
    ),
    (
        select temperature_min from loadahead_private.weather_forecast_daily
        where station_id = of_station and source_id = of_source and issued_at = issue
        order by date
        limit 1
    )
);
