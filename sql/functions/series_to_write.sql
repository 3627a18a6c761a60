-- The id of a series, which is locked so that its writers take turns.
create or replace function loadahead_private.series_to_write(series_name text) returns integer
language plpgsql
as $$
declare
    found_id integer;
begin
    select id into found_id from loadahead_private.series where name = series_name for no key update;
    if not found then
        raise invalid_parameter_value using
            message = format('There is no series %L. Add it to the configuration and run loadahead apply', series_name);
    end if;
    return found_id;
end
$$;
