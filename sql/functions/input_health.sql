create or replace function loadahead_private.clock_text(moment timestamptz, timezone text) returns text
language sql stable
return to_char(moment at time zone timezone, 'YYYY-MM-DD HH24:MI');

-- Whether a series' load and weather are still coming in. Each lookup reads one end of an index.
create or replace function loadahead_private.input_health(of_series integer, moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text)
language sql stable security definer rows 3 set search_path = pg_catalog, pg_temp
as $$
    with reading as (
        select
            newest.ends_at, f.flag, loadahead_private.clock_text(newest.ends_at, s.timezone) as clock,
            -- Many sites import once a day, so only a missed day counts as late.
            newest.ends_at < moment - s.load_delay - interval '26 hours' as late
        from loadahead_private.series s
        cross join lateral (
            select max(time) as time, max(time) + make_interval(mins => s.measured_minutes) as ends_at
            from loadahead_private.all_load
            where series_id = of_series and time < moment
        ) as newest
        left join loadahead_private.load_flag f on f.series_id = of_series and f.time = newest.time
        where s.id = of_series
    ),
    feeds as (
        select distinct st.name as station, s.timezone, feed.check_name, feed.noun, feed.latest_at,
            coalesce(feed.latest_at < moment - feed.patience, true) as late
        from loadahead_private.series s
        join loadahead_private.area_station a on a.area_id = s.area_id
        join loadahead_private.station st on st.id = a.station_id
        cross join lateral (
            values
                ('weather', 'observation', interval '50 hours', (
                    select max(time) from loadahead_private.weather
                    where station_id = st.id and time <= moment and temperature is not null
                )),
                ('weather_forecast', 'weather forecast', interval '26 hours', greatest(
                    (
                        select max(issued_at) from loadahead_private.weather_forecast
                        where station_id = st.id and issued_at <= moment
                    ),
                    (
                        select max(issued_at) from loadahead_private.weather_forecast_daily
                        where station_id = st.id and issued_at <= moment
                    )
                ))
        ) as feed (check_name, noun, patience, latest_at)
        where s.id = of_series
    ),
    weather as (
        select
            check_name, noun, max(latest_at) as latest_at, bool_and(late) as all_late,
            loadahead_private.clock_text(max(latest_at), timezone) as clock,
            string_agg(station, ', ' order by station) filter (where late) as late_stations
        from feeds
        group by check_name, noun, timezone
    )
    select
        'load',
        case when late is not false or flag = 'stuck' then 'failing' when flag <> 'rejected' then 'warning' else 'ok' end,
        ends_at,
        case
            when ends_at is null then 'No load is stored. Import it with `loadahead ingest load`.'
            when late then format('No load has arrived since %s. Check its import.', clock)
            when flag <> 'rejected' then format('The load up to %s is flagged %s. See data_quality.', clock, flag)
            else format('Load is stored up to %s.', clock)
        end
    from reading
    union all
    select
        check_name,
        case when all_late then 'failing' when late_stations is not null then 'warning' else 'ok' end,
        latest_at,
        case
            when latest_at is null then format('No %s is stored. Import one, or run `loadahead fetch-weather`.', noun)
            when all_late then format('No %s has arrived since %s. Check its import.', noun, clock)
            when late_stations is not null then format('There is no recent %s for %s.', noun, late_stations)
            else format('The newest %s is of %s.', noun, clock)
        end
    from weather
$$;
