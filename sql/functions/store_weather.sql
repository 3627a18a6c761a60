create or replace function loadahead.store_weather(
    station_name text, moment timestamptz, temperature double precision,
    humidity double precision default null, wind_speed double precision default null,
    cloud_cover double precision default null, radiation double precision default null, force boolean default false
) returns text
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
declare
    stored loadahead_private.weather;
    merged loadahead_private.weather;
begin
    merged.station_id := loadahead_private.station_to_write(station_name);
    merged.time := moment;
    perform loadahead_private.check_reading(moment, temperature, humidity, wind_speed, cloud_cover, radiation);
    if temperature between 60 and 340 and force is not true then
        raise invalid_parameter_value using
            message = format('%s °C looks like °F or kelvins. Pass °C, or force => true', temperature);
    end if;
    if 'NaN' = all(array_remove(array[temperature, humidity, wind_speed, cloud_cover, radiation], null)) then
        return 'empty';
    end if;

    stored := (select w from loadahead_private.weather w where w.station_id = merged.station_id and w.time = moment);
    merged.temperature := coalesce(nullif(temperature, 'NaN'), stored.temperature);
    merged.humidity := coalesce(nullif(humidity, 'NaN'), stored.humidity);
    merged.wind_speed := coalesce(nullif(wind_speed, 'NaN'), stored.wind_speed);
    merged.cloud_cover := coalesce(nullif(cloud_cover, 'NaN'), stored.cloud_cover);
    merged.radiation := coalesce(nullif(radiation, 'NaN'), stored.radiation);
    if merged is not distinct from stored then
        return 'unchanged';
    end if;

    if stored.time is not null then
        insert into loadahead_private.weather_revision (
            station_id, time, temperature, humidity, wind_speed, cloud_cover, radiation
        )
        values (
            stored.station_id, moment, stored.temperature, stored.humidity, stored.wind_speed, stored.cloud_cover,
            stored.radiation
        );
        delete from loadahead_private.weather w where w.station_id = stored.station_id and w.time = moment;
    end if;
    insert into loadahead_private.weather values (merged.*);
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values ('weather', merged.station_id, moment, moment);
    return case when stored.time is null then 'new' else 'revised' end;
end
$$;

revoke all on function loadahead.store_weather from public;
comment on function loadahead.store_weather is
    'Inserts or revises one observation, in °C, %, m/s, % and W/m². Returns new, revised, unchanged or empty.';
