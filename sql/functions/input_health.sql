create or replace function loadahead_private.clock_text(moment timestamptz, timezone text) returns text
language sql stable
return to_char(moment at time zone timezone, 'YYYY-MM-DD HH24:MI');

-- Whether a series' load and weather are still coming in, and whether its level has changed.
create or replace function loadahead_private.input_health(of_series integer, moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text)
language sql stable security definer rows 4 set search_path = pg_catalog, pg_temp
as $$
    with reading as (
        select
            newest.ends_at, coalesce(e.fault, f.flag) as flag, e.state = 'off' as is_off, e.state = 'faulty' as is_faulty,
            loadahead_private.clock_text(newest.ends_at, s.timezone) as clock,
            -- Many sites import once a day, so only a missed day counts as late.
            newest.ends_at < moment - s.sum_delay - interval '26 hours' as late,
            (s.config ->> 'starts')::timestamp at time zone s.timezone > moment - interval '26 hours' as is_to_start,
            newest.ends_at is null and s.config ->> 'starts' is null
                and coalesce(s.config ->> 'size', nullif(s.config ->> 'like', s.name)) is not null as is_new,
            -- Its members have checks of their own.
            case when newest.ends_at is null then s.is_book end as awaits_members
        from loadahead_private.placed_series s
        cross join lateral (
            select max(time) as time, max(time) + make_interval(mins => s.measured_minutes) as ends_at
            from loadahead_private.all_load
            where series_id = of_series and time < moment
        ) as newest
        left join loadahead_private.load_flag f on f.series_id = of_series and f.time = newest.time
        left join loadahead_private.episode e
            on e.series_id = of_series and e.fault is not null and e.state <> 'shifted' and e.ends_at is null
        where s.id = of_series
    ),
    stations as (
        select distinct st.id, st.name, s.timezone
        from loadahead_private.series s
        join loadahead_private.area_station a on a.area_id = s.area_id
        join loadahead_private.station st on st.id = a.station_id
        where s.id = of_series
    ),
    issues as (
        select st.id as station_id, st.name as station, p.id as source_id, p.name as source, newest.latest_at
        from stations st
        cross join loadahead_private.weather_source p
        cross join lateral (
            select greatest(
                (
                    select max(issued_at) from loadahead_private.weather_forecast
                    where station_id = st.id and source_id = p.id and issued_at <= moment
                ),
                (
                    select max(issued_at) from loadahead_private.weather_forecast_daily
                    where station_id = st.id and source_id = p.id and issued_at <= moment
                )
            )
            offset 0
        ) as newest (latest_at)
        -- A source without temperatures cannot stand in for one that has them.
        where newest.latest_at is not null and coalesce(
            (
                select true from loadahead_private.weather_forecast
                where station_id = st.id and source_id = p.id and temperature is not null
                    and issued_at between newest.latest_at - interval '7 days' and newest.latest_at
                limit 1
            ),
            (select true from loadahead_private.weather_forecast_daily where station_id = st.id and source_id = p.id limit 1)
        )
    ),
    vintages as (
        select
            i.station_id, i.source, i.latest_at, i.latest_at < moment - interval '26 hours' as late,
            -- A source that has been silent for a week has ended.
            case
                when i.latest_at between moment - interval '7 days' and moment - interval '26 hours'
                then loadahead_private.source_is_overdue(i.station_id, i.source_id, i.latest_at, moment)
            end as overdue,
            (
                select format(
                    'The newest weather forecast %sfor %s %s',
                    case when (select count(distinct source_id) from issues) > 1 then format('of %s ', i.source) end,
                    i.station, min(reason)
                )
                from loadahead_private.vintage_finding f
                where f.station_id = i.station_id and f.source_id = i.source_id
                    and issued_at between moment - interval '36 hours' and moment and newest_until > moment
                    and (blanks is null or exists (
                        select from unnest(blanks) as blank where blank between moment and moment + interval '36 hours'
                    ))
                having count(*) > 0
            ) as set_aside
        from issues i
    ),
    feeds as (
        select
            st.name as station, st.timezone, 'weather' as check_name, 'observation' as noun, o.latest_at, o.late, stuck,
            null as set_aside, o.late or stuck as unusable
        from stations st
        cross join lateral (
            select max(time) as latest_at, coalesce(max(time) < moment - interval '50 hours', true) as late
            from loadahead_private.weather
            where station_id = st.id and time <= moment and temperature is not null
        ) as o
        cross join lateral (
            select exists (
                select from loadahead_private.weather_flag
                where station_id = st.id and time = o.latest_at and stuck and 'temperature' = any(variables)
            ) as stuck
        ) as thermometer
        union all
        select
            st.name, st.timezone, 'weather_forecast', 'weather forecast', max(v.latest_at), coalesce(bool_and(v.late), true),
            false, min(v.set_aside), bool_and(v.late is not false or v.set_aside is not null)
        from stations st
        left join vintages v on v.station_id = st.id
        group by st.name, st.timezone
    ),
    weather as (
        select
            check_name, noun, max(latest_at) as latest_at, bool_and(late) as all_late,
            loadahead_private.clock_text(max(latest_at), timezone) as clock,
            string_agg(station, ', ' order by station) filter (where late) as late_stations,
            string_agg(station, ', ' order by station) filter (where stuck) as stuck_stations,
            min(set_aside) as set_aside, bool_and(unusable) as none_usable,
            (
                select string_agg(distinct source, ', ') from vintages
                where check_name = 'weather_forecast' and overdue
            ) as late_sources
        from feeds
        group by check_name, noun, timezone
    )
    select
        'load',
        case
            when is_to_start then 'ok'
            when is_new or awaits_members then 'warning'
            when late is not false or flag = 'stuck' or is_faulty then 'failing'
            when flag <> 'rejected' and is_off is not true then 'warning'
            else 'ok'
        end,
        ends_at,
        case
            when is_to_start then 'No load is expected before `starts`.'
            when awaits_members then 'No sum is stored yet. The first job after all its members have readings makes one.'
            when is_new then 'No load is stored yet. With `starts`, this check fails once the first readings are late.'
            when ends_at is null then 'No load is stored. Import it with `loadahead ingest load`.'
            when late then format('No load has arrived since %s. Check its import.', clock)
            when flag <> 'rejected' and is_off is not true then format(
                'The load up to %s is flagged %s, and left out. See data_quality. If it is real, accept it with overrule_load.',
                clock, flag
            )
            else format('Load is stored up to %s.', clock)
        end
    from reading
    union all
    select
        'level',
        case when e.state is null then 'ok' else 'warning' end,
        e.starts_at,
        case
            when e.state is null then 'No step in level has been found in the last two weeks.'
            when e.state = 'off' then format(
                'It has read almost zero since %s, and is taken to be switched off. If so, set `ends`. If the meter is at '
                'fault, mark an `outage` under `special_days`.', clock
            )
            when e.state = 'unsure' then format(
                'The load stepped by %s at %s, too lately to tell whether that lasts. If it does, list it under `changes`. '
                'If the readings are wrong, reject them with overrule_load.', size, clock
            )
            else format(
                'The load stepped by %s at %s, which is taken to last. See level_changes. To confirm or overrule that, '
                'list it under `changes`, or reject the readings with overrule_load.', size, clock
            )
        end
    from loadahead_private.series s
    left join lateral (
        select
            state, starts_at, loadahead_private.clock_text(starts_at, s.timezone) as clock,
            case when added = 0 then format('a factor of %s', round(factor::numeric, 2)) else format('%s MW', round(added::numeric, 3)) end as size
        from loadahead_private.episode
        where series_id = of_series and declaration = 0 and ends_at is null and case state
            when 'off' then true
            when 'shifted' then believed_at > moment - interval '14 days'
            when 'unsure' then starts_at > moment - s.load_delay - interval '3 days'
        end
        order by starts_at desc
        limit 1
    ) as e on true
    where s.id = of_series
    union all
    select
        check_name,
        case
            when none_usable then 'failing'
            when coalesce(late_stations, stuck_stations, set_aside, late_sources) is not null then 'warning'
            else 'ok'
        end,
        latest_at,
        case
            when latest_at is null then format('No %s is stored. Import one, or run `loadahead fetch-weather`.', noun)
            when all_late then format('No %s has arrived since %s. Check its import.', noun, clock)
            when stuck_stations is not null then format(
                'The thermometer of %s is stuck, and left out. If its readings are real, accept them with overrule_weather.',
                stuck_stations
            )
            when set_aside is not null then set_aside || '. That is left out. Check its import, or accept it with overrule_weather.'
            when late_stations is not null then format('There is no recent %s for %s.', noun, late_stations)
            when late_sources is not null then format(
                'There is no recent %s from %s, so the other sources stand in. Check its import. After a week of silence '
                'a source counts as ended.', noun, late_sources
            )
            else format('The newest %s is of %s.', noun, clock)
        end
    from weather
$$;
