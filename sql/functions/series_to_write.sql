-- Returns the id of a series, and locks its load against other writers. Jobs do not need this lock.
create or replace function loadahead_private.series_to_write(series_name text) returns integer
language plpgsql
as $$
declare
    found_id integer;
begin
    select id into found_id from loadahead_private.series where name = series_name;
    if found then
        perform loadahead_private.take_write_lock('load', found_id);
        -- It may have been renamed or deleted during the wait.
        perform from loadahead_private.series where id = found_id and name = series_name for key share;
    end if;
    if not found then
        raise invalid_parameter_value using
            message = format('There is no series %L. Add it to the configuration and run loadahead apply', series_name);
    end if;
    return found_id;
end
$$;
