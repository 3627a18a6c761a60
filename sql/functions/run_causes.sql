-- The spans in which a run has a level shift, or is off, from the `levels` among its facts.
create or replace function loadahead_private.level_spans(levels jsonb, starts_at timestamptz, step interval)
returns table (span tstzrange, gain double precision, added double precision)
language sql stable
as $$
    select tstzrange(since, lead(since) over (order by since)), (change ->> 1)::float8, (change ->> 2)::float8
    from jsonb_array_elements(levels) as change, lateral (select starts_at + (change ->> 0)::integer * step) as s (since)
$$;

-- The components of a day-ahead run's values in a span. `causes` is null if the model gave none. Otherwise it holds
-- calendar, holiday, temperature, humidity, wind, sun, drivers and recent_load, each already multiplied by `gain`. Sun
-- covers sunshine, daylight and cloud. Humidity, wind and sun are taken at last week's temperature. `is_coarse` marks
-- runs from before release 0.3.0, which include holidays in calendar, and humidity, wind and cloud in temperature.
-- `members` are a book's members at that time, as configured when the run was made.
create or replace function loadahead_private.run_causes(of_run bigint, first_time timestamptz, end_time timestamptz)
returns table (
    "time" timestamptz, step interval, load double precision, unreconciled double precision, gain double precision,
    level_offset double precision, causes double precision[], is_coarse boolean, members integer[]
)
language plpgsql stable
set plan_cache_mode = force_custom_plan
as $$
#variable_conflict use_column
declare
    r record;
    held_back bigint;
begin
    select
        series_id, model, issued_at, starts_at, make_interval(mins => interval_minutes) as step, facts -> 'levels' as levels,
        facts -> 'members' as stays
    into r
    from loadahead_private.run
    where id = of_run;
    select id into held_back
    from loadahead_private.run
    where
        (series_id, model, purpose, issued_at) = (r.series_id, r.model, 'unreconciled', r.issued_at)
        and kind = 'day-ahead' and not published;

    return query
    with levels as materialized (select * from loadahead_private.level_spans(r.levels, r.starts_at, r.step)),
    stays as materialized (
        select (stay ->> 0)::integer as id, tstzrange(to_timestamp((stay ->> 1)::float8), to_timestamp((stay ->> 2)::float8)) as span
        -- The first is the run's own span.
        from jsonb_array_elements(r.stays - 0) as stay
    ),
    unreconciled as materialized (
        select time, load from loadahead_private.forecast where run_id = held_back and time >= first_time and time < end_time
    )
    select
        f.time, r.step, f.load, coalesce(u.load, f.load), coalesce(l.gain, 1), coalesce(l.added, 0),
        case when f.calendar is not null then array[
            f.calendar - f.holiday, f.holiday, coalesce(f.weather, 0) - f.humidity - f.wind - c.sun, f.humidity, f.wind, c.sun,
            coalesce(f.drivers, 0), coalesce(f.recent_load, 0)
        ] end,
        f.is_coarse, case when r.stays is not null then array(select id from stays where f.time <@ span order by id) end
    from loadahead_private.forecast_value f
    cross join lateral (select coalesce(f.solar, 0) + f.cloud) as c (sun)
    left join unreconciled u on u.time = f.time
    left join levels l on f.time <@ l.span
    where f.run_id = of_run and f.time >= first_time and f.time < end_time;
end
$$;
