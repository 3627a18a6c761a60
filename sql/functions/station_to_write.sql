-- Returns the id of a station, and locks its weather against other writers. Jobs do not need this lock.
create or replace function loadahead_private.station_to_write(station_name text) returns integer
language plpgsql
as $$
declare
    found_id integer;
begin
    select id into found_id from loadahead_private.station where name = station_name;
    if not found then
        raise invalid_parameter_value using
            message = format('There is no station %L. Add it to the configuration and run loadahead apply', station_name);
    end if;
    perform loadahead_private.take_write_lock('weather', found_id);
    return found_id;
end
$$;
