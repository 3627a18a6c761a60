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
    of_import integer;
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
    perform loadahead_private.check_not_future(moment, force);

    stored := (select w from loadahead_private.weather w where w.station_id = merged.station_id and w.time = moment);
    merged.temperature := coalesce(nullif(temperature, 'NaN'), stored.temperature);
    merged.humidity := coalesce(nullif(humidity, 'NaN'), stored.humidity);
    merged.wind_speed := coalesce(nullif(wind_speed, 'NaN'), stored.wind_speed);
    merged.cloud_cover := coalesce(nullif(cloud_cover, 'NaN'), stored.cloud_cover);
    merged.radiation := coalesce(nullif(radiation, 'NaN'), stored.radiation);
    merged.import_id := stored.import_id;
    of_import := loadahead_private.open_import('store_weather');
    if merged is not distinct from stored then
        perform loadahead_private.record_import(
            of_import, 'weather', 'store_weather', merged.station_id, moment, moment, 0, 0,
            nullif(int4range(stored.import_id, stored.import_id, '[]'), '(,)')
        );
        return 'unchanged';
    end if;

    if stored.time is not null then
        insert into loadahead_private.weather_revision (
            station_id, time, temperature, humidity, wind_speed, cloud_cover, radiation, import_id, replaced_by
        )
        values (
            stored.station_id, moment, stored.temperature, stored.humidity, stored.wind_speed, stored.cloud_cover,
            stored.radiation, stored.import_id, of_import
        );
    end if;
    merged.import_id := of_import;
    perform loadahead_private.allow_decompression();
    insert into loadahead_private.weather values (merged.*)
    on conflict (station_id, time) do update
    set temperature = excluded.temperature, humidity = excluded.humidity, wind_speed = excluded.wind_speed,
        cloud_cover = excluded.cloud_cover, radiation = excluded.radiation, import_id = excluded.import_id;
    perform loadahead_private.record_import(
        of_import, 'weather', 'store_weather', merged.station_id, moment, moment,
        num_nulls(stored.time), num_nonnulls(stored.time), null
    );
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values ('weather', merged.station_id, moment, moment);
    return case when stored.time is null then 'new' else 'revised' end;
end
$$;

revoke all on function loadahead.store_weather from public;
comment on function loadahead.store_weather is
    'Inserts or revises one observation, in °C, %, m/s, % and W/m². Returns new, revised, unchanged or empty.';
