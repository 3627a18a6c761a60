-- A day's place in the week, with Monday as 0, and what is marked on it. A holiday counts as the weekend's last day.
create or replace function loadahead_private.day_types(of_series integer, first_date date, last_date date)
returns table (date date, weekday integer, is_rest boolean, is_holiday boolean, is_outage boolean, events text, names text)
language sql stable parallel safe
begin atomic
    select
        d.date,
        case when m.is_holiday then coalesce((select max(day) from unnest(s.weekend) as day), 6) else w.weekday end,
        coalesce(m.is_holiday, false) or w.weekday = any(s.weekend) and m.is_workday is not true,
        coalesce(m.is_holiday, false), coalesce(m.is_outage, false), m.events, m.names
    from loadahead_private.series s
    cross join generate_series(0, last_date - first_date) as n
    cross join lateral (select first_date + n) as d (date)
    cross join lateral (select date_part('isodow', d.date)::integer - 1) as w (weekday)
    left join (
        select
            k.date, bool_or(kind = 'holiday') as is_holiday, bool_or(kind = 'workday') as is_workday,
            bool_or(kind = 'outage') as is_outage, string_agg(name, ', ' order by name) as names,
            string_agg(name, ', ' order by name) filter (where kind = 'event') as events
        from loadahead_private.marked_day k
        where series_id = of_series
        group by k.date
    ) as m on m.date = d.date
    where s.id = of_series;
end;

-- The distance is the square root of the sum of the squares of these points:
--   Temperature: 1 for each 1.5 °C of root mean square hourly difference.
--   Sky: 1 for each 75 W/m² of mean radiation, or else for each 50 percentage points of cloud cover.
--   Season: 1 for each month and a half. Age: 1 for each two years.
--   A working day against a day of rest: 6. Another weekday: 0.75 among working days, 1.5 among days of rest.
--   A holiday against an ordinary day: 2, or against another holiday: 1. Different events in `special_days`: 4.
-- The function reads private tables, so it runs with its owner's rights, as a view does.
create or replace function loadahead.similar_days(series_name text, of_date date)
returns table (
    date date, distance double precision, peak double precision, peak_time timestamptz, energy double precision,
    temperature_min double precision, temperature_max double precision, temperature_difference double precision,
    special_day text
)
language plpgsql stable security definer rows 10
set search_path = pg_catalog, pg_temp
set jit = off
set plan_cache_mode = force_custom_plan
as $$
#variable_conflict use_column
declare
    s loadahead_private.series;
    first_date date;
    starts_at timestamptz;
    ends_at timestamptz;
begin
    select * into s from loadahead_private.series where name = series_name;
    if not found then
        raise invalid_parameter_value using message = format('There is no series %L. The view series lists them', series_name);
    end if;
    if isfinite(of_date) is not true then
        raise invalid_parameter_value using message = 'similar_days needs a date, such as current_date + 1';
    end if;
    starts_at := of_date::timestamp at time zone s.timezone;
    ends_at := (of_date + 1)::timestamp at time zone s.timezone;
    select greatest(
        (min(time) at time zone s.timezone)::date, (s.config ->> 'starts')::date,
        least(of_date, (max(time) at time zone s.timezone)::date) - 5 * 366
    )
    into first_date
    from loadahead_private.all_load
    where series_id = s.id;

    return query
    -- The day's own weather: as observed, or else as last forecast and calibrated, with the sources' present weights.
    with expected as (
        select distinct on (t.time, p.id)
            t.time, t.calibrated_temperature, f.radiation, f.cloud_cover,
            greatest(1e-6, (
                select w.weight from loadahead_private.area_source w
                where (w.area_id, w.source_id, w.lead_days) = (s.area_id, p.id, t.lead_days)
                order by w.issued_at desc
                limit 1
            )) as weight
        from loadahead.temperature_forecast t
        join loadahead_private.weather_source p on p.name = t.source
        join loadahead_private.area_forecast f
            on (f.area_id, f.source_id, f.issued_at, f.time) = (s.area_id, p.id, t.issued_at, t.time)
        where t.series = s.name and t.time >= starts_at and t.time < ends_at and f.time >= starts_at and f.time < ends_at
        order by t.time, p.id, t.issued_at desc
    ),
    own_hours as (
        select distinct on (time) time, temperature, radiation, cloud_cover
        from (
            select time, true as is_observed, temperature, radiation, cloud_cover
            from loadahead_private.area_hour
            where area_id = s.area_id and time >= starts_at and time < ends_at
            union all
            select time, false, sum(weight * calibrated_temperature) / sum(weight), avg(radiation), avg(cloud_cover)
            from expected
            group by time
        ) as hours
        order by time, is_observed desc
    ),
    own_weather as (
        select
            date_part('hour', time at time zone s.timezone) as hour, avg(temperature) as temperature,
            avg(radiation) as radiation, avg(cloud_cover) as cloud_cover
        from own_hours
        -- Fewer than 12 hours do not describe a day's weather.
        where (select count(*) from own_hours) >= 12
        group by 1
    ),
    weather as (
        select
            (h.time at time zone s.timezone)::date as date, min(h.temperature) as low, max(h.temperature) as high,
            case when count(o.hour) >= 0.75 * (select count(*) from own_weather) then
                sqrt(avg((h.temperature - o.temperature) ^ 2))
            end as temperature_difference,
            coalesce(avg(h.radiation - o.radiation) / 75, avg(h.cloud_cover - o.cloud_cover) / 50, 0) as sky_difference
        from loadahead_private.area_hour h
        left join own_weather o on o.hour = date_part('hour', h.time at time zone s.timezone)
        where h.area_id = s.area_id and h.time >= first_date::timestamp at time zone s.timezone and h.time < starts_at
        group by 1
    ),
    candidates as (
        select
            d.date, d.names, w.low, w.high, w.temperature_difference,
            sqrt(
                case
                    when d.is_rest <> own.is_rest then 6
                    when d.weekday = own.weekday then 0
                    when d.is_rest then 1.5
                    else 0.75
                end ^ 2
                + case when d.is_holiday <> own.is_holiday then 2 when d.is_holiday and d.names <> own.names then 1 else 0 end ^ 2
                + case when d.events is distinct from own.events then 4 else 0 end ^ 2
                + ((age.years - round(age.years)) * 12 / 1.5) ^ 2 + (age.years / 2) ^ 2
                -- A day whose weather is unknown ranks as if it were far off.
                + (coalesce(w.temperature_difference, case when exists (table own_weather) then 10 else 0 end) / 1.5) ^ 2
                + coalesce(w.sky_difference, 0) ^ 2
            ) as distance
        from loadahead_private.day_types(s.id, of_date, of_date) as own
        cross join loadahead_private.day_types(s.id, first_date, least(of_date - 1, first_date + 5 * 366)) as d
        cross join lateral (select (of_date - d.date) / 365.25::float8) as age (years)
        left join weather w on w.date = d.date
        where not d.is_outage
        order by distance, d.date desc
        offset 0
    )
    -- The load is read nearest day first, and only until ten days qualify.
    select c.date, c.distance, l.peak, l.peak_time, l.mean * span.hours, c.low, c.high, c.temperature_difference, c.names
    from candidates c
    cross join lateral (
        select first, last, date_part('epoch', last - first) / 3600 as hours
        from timezone(s.timezone, c.date::timestamp) as first, timezone(s.timezone, (c.date + 1)::timestamp) as last
    ) as span
    cross join lateral (
        select
            max(load) as peak, (array_agg(time order by load desc, time))[1] as peak_time, avg(load) as mean,
            sum(readings) as readings
        from (
            select
                date_bin(make_interval(mins => s.interval_minutes), r.time, span.first) as time, avg(r.load) as load,
                count(*) as readings
            from loadahead_private.even_load r
            where
                r.series_id = s.id and r.time >= span.first and r.time < span.last
                and not exists (select from loadahead_private.load_flag f where f.series_id = s.id and f.time = r.time)
            group by 1
        ) as means
    ) as l
    where l.readings * s.measured_minutes >= 0.98 * 60 * span.hours
    order by c.distance, c.date desc
    limit 10;
end
$$;

revoke all on function loadahead.similar_days from public;
comment on function loadahead.similar_days is
    'The ten earlier days most like a date in calendar and weather, nearest first. `peak` is in MW and `energy` in '
    'MWh. `temperature_difference` is the root mean square of the hourly differences, in °C.';
