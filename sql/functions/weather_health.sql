-- The state of the observations and weather forecasts of these series' stations. Each station is checked once, however
-- many series share it. `none_usable` is true if none of a series' stations has that kind of weather.
create or replace function loadahead_private.station_feeds(series_ids integer[], moment timestamptz)
returns table (
    series_id integer, timezone text, station_id integer, station text, check_name text, noun text, latest_at timestamptz,
    late boolean, stuck_since timestamptz, set_aside text, set_aside_at timestamptz, late_sources text[],
    late_sources_since timestamptz, none_usable boolean
)
language sql stable set search_path = pg_catalog, pg_temp set jit = off
as $$
    with uses as materialized (
        select distinct s.id as series_id, s.timezone, a.station_id
        from loadahead_private.series s
        join loadahead_private.area_station a on a.area_id = s.area_id
        where s.id = any(series_ids)
    ),
    stations as materialized (
        select id, name from loadahead_private.station where id = any(array(select distinct station_id from uses))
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
        -- A source without temperatures cannot replace one that has them.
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
            doubt.*
        from issues i
        left join lateral (
            select
                format(
                    'The newest weather forecast %sfor %s %s',
                    case when (select count(distinct source_id) from issues) > 1 then format('of %s ', i.source) end,
                    i.station, min(reason)
                ) as set_aside,
                min(issued_at) as set_aside_at
            from loadahead_private.vintage_finding f
            where f.station_id = i.station_id and f.source_id = i.source_id
                and issued_at between moment - interval '36 hours' and moment and newest_until > moment
                and (blanks is null or exists (
                    select from unnest(blanks) as blank where blank between moment and moment + interval '36 hours'
                ))
            having count(*) > 0
        ) as doubt on true
    ),
    feeds as materialized (
        select
            st.id, st.name, 'weather' as check_name, 'observation' as noun, o.latest_at, o.late, stuck.since as stuck_since,
            null as set_aside, null::timestamptz as set_aside_at, null::text[] as late_sources,
            null::timestamptz as late_sources_since, o.late or stuck.since is not null as unusable
        from stations st
        cross join lateral (
            select max(time) as latest_at, coalesce(max(time) < moment - interval '50 hours', true) as late
            from loadahead_private.weather
            where station_id = st.id and time <= moment and temperature is not null
        ) as o
        left join lateral (
            -- The first of the stuck readings that follow one another without a day's break.
            select (
                select max(time) from loadahead_private.weather_flag f
                where station_id = st.id and stuck and time <= o.latest_at and not exists (
                    select from loadahead_private.weather_flag
                    where station_id = st.id and stuck and time < f.time and time >= f.time - interval '24 hours'
                )
            )
            from loadahead_private.weather_flag
            where station_id = st.id and time = o.latest_at and stuck and 'temperature' = any(variables)
            limit 1
        ) as stuck (since) on true
        union all
        select
            st.id, st.name, 'weather_forecast', 'weather forecast', max(v.latest_at), coalesce(bool_and(v.late), true), null,
            min(v.set_aside), min(v.set_aside_at), array_agg(v.source order by v.source) filter (where v.overdue),
            min(v.latest_at) filter (where v.overdue), bool_and(v.late is not false or v.set_aside is not null)
        from stations st
        left join vintages v on v.station_id = st.id
        group by st.id, st.name
    )
    select
        u.series_id, u.timezone, f.id, f.name, f.check_name, f.noun, f.latest_at, f.late, f.stuck_since, f.set_aside,
        f.set_aside_at, f.late_sources, f.late_sources_since, bool_and(f.unusable) over (partition by u.series_id, f.check_name)
    from uses u
    join feeds f on f.id = u.station_id
$$;

-- What is wrong with the weather of one station, or of several together. Null if nothing is.
create or replace function loadahead_private.weather_trouble_text(
    noun text, latest_at timestamptz, timezone text, all_late boolean, stations text, late_stations text,
    stuck_stations text, set_aside text, late_sources text
) returns text
language sql stable
return case
    when latest_at is null then format('No %s is stored for %s. Import one, or run `loadahead fetch-weather`.', noun, stations)
    when all_late then format(
        'No %s has arrived for %s since %s. Check the weather feed.', noun, stations, loadahead_private.clock_text(latest_at, timezone)
    )
    when stuck_stations is not null then format(
        'The thermometer of %s is stuck. The forecast leaves its readings out. If they are real, accept them '
        '(SQL: `overrule_weather`).',
        stuck_stations
    )
    when set_aside is not null then set_aside || '. The load forecast leaves these values out. Check the weather feed. '
        'If the values are right, accept them (SQL: `overrule_weather`).'
    when late_stations is not null then format('There is no recent %s for %s.', noun, late_stations)
    when late_sources is not null then format(
        'There is no recent %s from %s. The other sources are used instead. Check the weather feed. After a week '
        'without data, a source counts as ended.', noun, late_sources
    )
end;

-- Whether each series' observations and weather forecasts are still coming in.
create or replace function loadahead_private.weather_health(series_ids integer[], moment timestamptz)
returns table (series_id integer, check_name text, status text, latest_at timestamptz, detail text)
language sql stable set search_path = pg_catalog, pg_temp set jit = off
as $$
    with weather as (
        select
            series_id, check_name, noun, timezone, none_usable, max(latest_at) as latest_at,
            loadahead_private.weather_trouble_text(
                noun, max(latest_at), timezone, bool_and(late), loadahead_private.some_of(array_agg(distinct station)),
                string_agg(distinct station, ', ') filter (where late),
                string_agg(distinct station, ', ') filter (where stuck_since is not null),
                min(set_aside), string_agg(distinct source, ', ')
            ) as trouble
        from loadahead_private.station_feeds(series_ids, moment)
        left join unnest(late_sources) as source on true
        group by series_id, check_name, noun, timezone, none_usable
    )
    select
        series_id, check_name, case when none_usable then 'failing' when trouble is not null then 'warning' else 'ok' end, latest_at,
        coalesce(trouble, format('The newest %s is from %s.', noun, loadahead_private.clock_text(latest_at, timezone)))
    from weather
$$;
