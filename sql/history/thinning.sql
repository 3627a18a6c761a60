-- Thinning old weather forecasts. `issues` are the moments, in order, at which the newest forecast must stay known.
-- A value is superseded if its source forecast the same hour again before the next of those.

-- name: stations
-- Where each station's thinning resumes: at the last thinning, or at the first issue of an archive imported since.
with archives as materialized (
    select source_ids, first_time, created_at from import where kind = 'weather-forecast' and first_time < %(before)s
        and created_at > (select min(thinned_at) from station) - interval '1 day'
)
select
    s.id,
    case
        when s.thinned_before is null then (
            select min(least(
                (select min(issued_at) from weather_forecast where station_id = s.id and source_id = p.id),
                (select min(issued_at) from weather_forecast_daily where station_id = s.id and source_id = p.id)
            ))
            from weather_source p
        )
        else least(s.thinned_before, (
            -- The day allows for an import that was still running.
            select min(first_time) from archives where source_ids @> s.id and created_at > s.thinned_at - interval '1 day'
        ))
    end as since,
    array(select distinct area_id from area_station where station_id = s.id) as area_ids
from station s
order by s.id

-- name: real_issues
-- The live day-ahead issues, scheduled or not. `forecast --replace` can repeat any of them.
select distinct issued_at
from run
where
    series_id = any(%(series_ids)s) and kind = 'day-ahead' and purpose = 'live'
    and ends_at > %(first)s and issued_at between %(first)s and %(last)s

-- name: sources
select id from weather_source order by id

-- name: superseded
-- The keys are returned as text, which Python passes on without parsing.
with followed as (
    select
        issued_at, time, temperature, lead(temperature) over same_hour as next_temperature,
        time = max(time) over (partition by issued_at) as is_last
    from weather_forecast
    where station_id = %(station_id)s and source_id = %(source_id)s and issued_at > %(first)s and issued_at <= %(last)s
        and temperature is not null
        -- One that is set aside supersedes nothing, and one with a verdict must stay as it was judged.
        and issued_at not in (
            select issued_at from vintage_flag where station_id = %(station_id)s and source_id = %(source_id)s and not daily
            union all
            select time from weather_verdict
            where station_id = %(station_id)s and source_id = %(source_id)s and variable = 'forecast'
        )
    window same_hour as (
        partition by time, width_bucket(issued_at - interval '1 microsecond', %(issues)s::timestamptz[]) order by issued_at
    )
)
select
    array_agg(issued_at)::text as issue_times, array_agg(time)::text as times,
    min(issued_at) as first_issue, max(issued_at) as last_issue
from followed f
where
    -- A newer value that is far off may be taken for a fault, and then this one counts.
    next_temperature between -90 and 60 and abs(next_temperature - temperature) <= 15
    -- A bulletin's lows and highs count from where the timed forecast before it ends.
    and not (is_last and exists (
        select from weather_forecast_daily d
        where d.station_id = %(station_id)s and d.source_id = %(source_id)s
            and d.issued_at between f.issued_at and f.issued_at + interval '12 hours'
    ))
having count(*) > 0

-- name: delete_values
delete from weather_forecast f
using unnest(%(issue_times)s::timestamptz[], %(times)s::timestamptz[]) as superseded (issued_at, time)
where
    f.station_id = %(station_id)s and f.source_id = %(source_id)s and f.issued_at between %(first_issue)s and %(last_issue)s
    and (f.issued_at, f.time) = (superseded.issued_at, superseded.time)

-- name: mark_imports
-- Marks the imports whose values superseded pruned ones. Undoing such an import cannot restore the pruned values.
update import set displaced_others = true
where not displaced_others and id in (
    select import_id from weather_forecast
    where station_id = %(station_id)s and source_id = %(source_id)s and issued_at > %(first_issue)s and issued_at <= %(last)s
)

-- name: mark_station
update station set thinned_before = greatest(thinned_before, %(before)s), thinned_at = now() where id = %(station_id)s

-- name: superseded_derived
select
    array_agg(issued_at)::text as issue_times, array_agg(time)::text as times,
    min(issued_at) as first_issue, max(issued_at) as last_issue, min(time) as first_time, max(time) as last_time
from (
    select issued_at, time, lead(issued_at) over same_hour as next_issue
    from area_forecast
    where area_id = %(area_id)s and source_id = %(source_id)s and issued_at > %(first)s and issued_at <= %(last)s
    window same_hour as (
        partition by time, width_bucket(issued_at - interval '1 microsecond', %(issues)s::timestamptz[]) order by issued_at
    )
) as followed
where next_issue is not null
having count(*) > 0

-- name: delete_derived
delete from area_forecast f
using unnest(%(issue_times)s::timestamptz[], %(times)s::timestamptz[]) as superseded (issued_at, time)
where
    f.area_id = %(area_id)s and f.source_id = %(source_id)s and f.issued_at between %(first_issue)s and %(last_issue)s
    and f.time between %(first_time)s and %(last_time)s and (f.issued_at, f.time) = (superseded.issued_at, superseded.time)
