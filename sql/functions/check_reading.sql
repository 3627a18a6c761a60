-- The same limits as for the readings of a file.
create or replace function loadahead_private.check_reading(moment timestamptz, variadic measures double precision[])
returns void
language plpgsql immutable
as $$
begin
    if moment is null or moment < '1900-01-01 00:00+00' or moment >= '2200-01-01 00:00+00' then
        raise invalid_parameter_value using
            message = format('%s is not a time between 1900 and 2200', coalesce(moment::text, 'Null'));
    end if;
    if exists (select from unnest(measures) as m where m <> 'NaN' and (abs(m) > 1e15 or abs(m) < 1e-30 and m <> 0)) then
        raise invalid_parameter_value using
            message = format('The reading at %s is not a usable number. Pass null for a missing value', moment);
    end if;
end
$$;
