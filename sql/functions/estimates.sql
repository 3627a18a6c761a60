-- How final readings replace provisional ones. A reading's length is not stored, and estimates and final readings may
-- have different steps, so these functions compare the intervals that the readings cover.

-- The interval that each reading covers. Its length is a spacing of up to an hour that occurs twice in a row. An isolated
-- reading gets the meter's step if it lies on the meter's grid, and otherwise one microsecond.
create or replace function loadahead_private.reading_spans(of_series integer, times timestamptz[])
returns table ("time" timestamptz, span tstzrange)
language sql stable
as $$
    select g.time, tstzrange(g.time, least(g.time + g.after, g.time + case
        when g.after <= interval '1 hour' and g.after in (g.after_next, g.before) then g.after
        when g.before <= interval '1 hour' and g.before = g.before_last then g.before
        when g.time = date_bin(s.step, g.time, s.grid_origin) then s.step
        else interval '1 microsecond'
    end))
    from (
        select
            time, lag(time) over by_time - lag(time, 2) over by_time as before_last, time - lag(time) over by_time as before,
            lead(time) over by_time - time as after, lead(time, 2) over by_time - lead(time) over by_time as after_next
        from (select distinct unnest(times)) as given (time)
        window by_time as (order by time)
    ) g
    cross join (
        select make_interval(mins => measured_minutes) as step, grid_origin from loadahead_private.series where id = of_series
    ) s
$$;

-- The times of the stored estimates, or final readings, near these times. They show the step, and may overlap.
create or replace function loadahead_private.stored_near(of_series integer, times timestamptz[], estimates boolean)
returns timestamptz[]
language plpgsql stable set plan_cache_mode = force_custom_plan
as $$
declare
    near tstzrange;
    stored timestamptz[] := '{}';
begin
    for near in
        select unnest(range_agg(tstzrange(day - interval '3 hours', day + interval '27 hours')))
        from (select distinct date_bin('1 day', unnest(times), timestamptz 'epoch')) as days (day)
    loop
        stored := stored || array(
            select time from loadahead_private.load
            where series_id = of_series and time >= lower(near) and time < upper(near)
                and case when estimates then provisional else provisional is null end
        );
    end loop;
    return stored;
end
$$;

-- Those of the times at which an estimate would overlap a final reading.
create or replace function loadahead_private.settled_times(of_series integer, times timestamptz[])
returns setof timestamptz
language sql stable
as $$
    select e.time
    from loadahead_private.reading_spans(of_series, times) e
    where e.span && (
        select range_agg(f.span)
        from loadahead_private.reading_spans(of_series, loadahead_private.stored_near(of_series, times, false)) f
    )
$$;

-- Moves to load_revision the estimates that an import's readings overlap, and returns how many. Estimates at exactly the
-- imported times are left for the import to revise.
create or replace function loadahead_private.retire_estimates(
    of_series integer, times timestamptz[], are_estimates boolean, of_import integer
) returns bigint
language plpgsql set plan_cache_mode = force_custom_plan set jit = off
as $$
declare
    others timestamptz[] := loadahead_private.stored_near(of_series, times, true);
    covered tstzmultirange;
    earliest timestamptz;
    latest timestamptz;
begin
    if not exists (select unnest(others) except select unnest(times)) then
        return 0;
    end if;
    -- The step of a single final reading is inferred from the stored readings around it.
    select range_agg(span) into covered
    from loadahead_private.reading_spans(
        of_series, times || case when not are_estimates then loadahead_private.stored_near(of_series, times, false) end
    )
    where time = any(times);
    select array_agg(time), min(time), max(time) into others, earliest, latest
    from loadahead_private.reading_spans(of_series, others)
    where span && covered and time <> all(times);
    if others is null then
        return 0;
    end if;
    with deleted as (
        delete from loadahead_private.load l
        where l.series_id = of_series and l.time between earliest and latest and l.time = any(others)
        returning l.time, l.load, l.import_id
    )
    insert into loadahead_private.load_revision (series_id, time, load, provisional, import_id, replaced_by)
    select of_series, d.time, d.load, true, d.import_id, of_import from deleted d;
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values ('load', of_series, earliest, latest);
    return cardinality(others);
end
$$;

-- The times, from a moment on, at which a series has an estimate or a sum that includes one.
create or replace function loadahead_private.estimate_times(of_series integer, since timestamptz)
returns setof timestamptz
language plpgsql stable
as $$
begin
    return query
    select time from loadahead_private.load where series_id = of_series and provisional and time >= since
    union all
    select time from loadahead_private.load_sum where series_id = of_series and provisional and time >= since;
end
$$;
