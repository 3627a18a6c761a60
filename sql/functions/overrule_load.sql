create or replace function loadahead.overrule_load(
    series_name text, verdict text, first_time timestamptz, last_time timestamptz default null, note text default null
) returns bigint
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
declare
    of_series integer := loadahead_private.series_to_write(series_name);
    span record;
begin
    perform loadahead_private.check_verdict(verdict, first_time, last_time);
    last_time := coalesce(last_time, first_time);
    delete from loadahead_private.load_verdict v
    where v.series_id = of_series and v.time between first_time and last_time;
    with readings as (
        -- Until the next refresh, a total may still have a sum beside its own new reading.
        select distinct on (l.time) l.time, l.load
        from loadahead_private.all_load l
        where l.series_id = of_series and l.time between first_time and last_time
        order by l.time, l.summed
    ),
    judged as (
        insert into loadahead_private.load_verdict (series_id, time, accepted, load, note, author)
        select of_series, r.time, verdict = 'accept', r.load, note, loadahead_private.author()
        from readings r
        where verdict <> 'reset'
    )
    select count(*) as readings, min(r.time) as earliest, max(r.time) as latest into span from readings r;
    if span.readings = 0 then
        raise invalid_parameter_value using
            message = format('%s has no reading from %s to %s. Check the UTC offset', series_name, first_time, last_time);
    end if;
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values ('load', of_series, span.earliest, span.latest);
    return span.readings;
end
$$;

revoke all on function loadahead.overrule_load from public;
comment on function loadahead.overrule_load is
    'Accepts or rejects the readings at a time or in a span. `verdict` is accept, reject, or reset to return to the '
    'automatic checks. Returns the number of readings.';
