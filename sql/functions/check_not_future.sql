-- Made-up data for practice may run some months past the clock. A reading later than this has the wrong year.
create or replace function loadahead_private.latest_reading_time() returns timestamptz
language sql stable
return now() + interval '2 years';

-- The same test as for a file, in ingest/storing/future.py.
create or replace function loadahead_private.check_not_future(moment timestamptz, force boolean) returns void
language plpgsql
as $$
begin
    if moment > loadahead_private.latest_reading_time() and force is not true then
        raise invalid_parameter_value using message = format(
            'The reading at %s is dated years ahead, so nothing was stored. Correct the date or the clock of its '
            'source, or leave that reading out',
            moment
        );
    elsif moment > now() + interval '1 day' then
        raise warning 'The reading at % lies in the future. Check the date', moment;
    end if;
end
$$;
