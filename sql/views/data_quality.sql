create or replace view loadahead.data_quality as
with load_verdicts as not materialized (
    select v.series_id, v.time, v.accepted, v.load, v.note, v.author
    from loadahead_private.load_verdict v
    join loadahead_private.all_load l on (l.series_id, l.time, l.load) = (v.series_id, v.time, v.load)
),
load_findings as (
    select f.series_id, f.time, f.flag, l.load, null::text as note, null::text as author
    from loadahead_private.load_finding f
    join loadahead_private.all_load l on (l.series_id, l.time) = (f.series_id, f.time)
    where f.flag <> 'rejected'
        and not exists (select from load_verdicts v where (v.series_id, v.time) = (f.series_id, f.time))
    union all
    select series_id, time, case when accepted then 'accepted' else 'rejected' end, load, note, author from load_verdicts
    union all
    select e.series_id, e.time, 'part', l.load, (
        select string_agg(p.name, ', ' order by p.name) from loadahead_private.series p where p.id = any(e.doubted_parts)
    ), null
    from (
        select distinct on (series_id, time) series_id, time, doubted_parts
        from loadahead_private.load_estimate
        order by series_id, time, known_at desc
    ) as e
    join loadahead_private.load_sum l on (l.series_id, l.time) = (e.series_id, e.time)
    where e.doubted_parts <> '{}'
),
weather_findings as (
    select f.station_id, f.time, w.variable,
        case when f.stuck and w.variable = 'temperature' then 'stuck' else 'impossible' end as flag, w.value, null::text as note,
        null::integer as source_id, null::text as author
    from loadahead_private.weather_flag f
    join loadahead_private.weather_value w
        on (w.station_id, w.time) = (f.station_id, f.time) and w.variable = any(f.variables)
    where not exists (
        select
        from loadahead_private.current_weather_verdict v
        where (v.station_id, v.time, v.variable) = (w.station_id, w.time, w.variable)
    )
    union all
    select station_id, time, variable, case when accepted then 'accepted' else 'rejected' end, value, note, null, author
    from loadahead_private.current_weather_verdict
    union all
    select
        station_id, issued_at, 'forecast', flag, loadahead_private.vintage_opening(station_id, source_id, issued_at),
        'It ' || reason || '.', source_id, null
    from loadahead_private.vintage_finding
    where (station_id, source_id, issued_at)
        not in (select station_id, source_id, issued_at from loadahead_private.current_vintage_verdict)
    union all
    select station_id, issued_at, 'forecast', case when accepted then 'accepted' else 'rejected' end, value, note, source_id, author
    from loadahead_private.current_vintage_verdict
)
select
    s.name as series, null::text as station, 'load' as variable, f.flag, f.time,
    f.time at time zone s.timezone as local_time, f.time + make_interval(mins => s.measured_minutes) as ends_at,
    f.load as value, f.note, null::text as source, f.author
from load_findings f
join loadahead_private.series s on s.id = f.series_id
union all
select s.name, null, 'load', 'gap', g.time, g.time at time zone s.timezone, g.ends_at, null, null, null, null
from loadahead_private.series s
cross join lateral (
    select
        l.time as ends_at,
        lag(l.time) over by_time + greatest(make_interval(mins => s.measured_minutes), loadahead_private.own_step(
            '1 hour', lag(l.time, 3) over by_time, lag(l.time, 2) over by_time, lag(l.time) over by_time, l.time,
            lead(l.time) over by_time, lead(l.time, 2) over by_time
        )) as time
    from loadahead_private.even_load l
    where l.series_id = s.id
    window by_time as (order by l.time)
) g
where g.ends_at - g.time > make_interval(mins => s.measured_minutes) / 2
union all
select null, s.name, f.variable, f.flag, f.time, null, f.time, f.value, f.note, p.name, f.author
from weather_findings f
join loadahead_private.station s on s.id = f.station_id
left join loadahead_private.weather_source p on p.id = f.source_id
union all
select null, s.name, 'temperature', 'gap', g.time, null, g.ends_at, null, null, null, null
from loadahead_private.station s
cross join lateral (
    select lag(w.time) over (order by w.time) as time, w.time as ends_at
    from loadahead_private.weather w
    where w.station_id = s.id and w.temperature is not null
) g
-- Synoptic stations report every three hours. A longer pause that recurs every day is a station's schedule, not a gap.
where g.ends_at - g.time > interval '3 hours' and (
    g.ends_at - g.time > interval '18 hours' or (
        select count(*) filter (where day.reported) > 1 or bool_and(day.reported) is not false
        from unnest(array[-72, -48, -24, 24, 48, 72]) as hours
        cross join lateral (
            select exists (
                select from loadahead_private.weather w
                where w.station_id = s.id and w.temperature is not null
                    and w.time > g.time + (hours + 1) * interval '1 hour' and w.time < g.ends_at + (hours - 1) * interval '1 hour'
            ) as reported
        ) as day
        where g.time + hours * interval '1 hour' >= (select min(time) from loadahead_private.weather where station_id = s.id)
            and g.ends_at + hours * interval '1 hour' <= (select max(time) from loadahead_private.weather where station_id = s.id)
    )
);

comment on view loadahead.data_quality is 'Flagged readings, gaps, and readings that a user has accepted or rejected.';
comment on column loadahead.data_quality.series is 'The name of the series. Null for weather.';
comment on column loadahead.data_quality.station is 'The name of the station. Null for load.';
comment on column loadahead.data_quality.variable is
    'load, temperature, humidity, wind_speed, cloud_cover, radiation, or forecast for a weather forecast.';
comment on column loadahead.data_quality.flag is
    'For load: spike, dropout, doubled, stuck, flipped, scaled, copied or part. For weather: impossible or stuck. For '
    'a weather forecast: far_off or blank. Otherwise gap, accepted or rejected.';
comment on column loadahead.data_quality.time is 'The time of the reading, the issue of the weather forecast, or the start of the gap.';
comment on column loadahead.data_quality.local_time is 'The local time. Null for weather.';
comment on column loadahead.data_quality.ends_at is 'The end of the reading''s interval, or of the gap.';
comment on column loadahead.data_quality.value is
    'The stored reading, or the weather forecast''s first temperature. Null for a gap.';
comment on column loadahead.data_quality.note is
    'The user''s reason for accepting or rejecting it, a total''s parts with flagged readings, or what is wrong with '
    'the weather forecast.';
comment on column loadahead.data_quality.author is 'Who accepted or rejected it. Not recorded before release 0.3.0.';
comment on column loadahead.data_quality.source is 'The provider of a weather forecast. Otherwise null.';
