-- name: stations
-- A station's models are stored as named sources if it lists several, if another station lists its model among several,
-- or if the model is already a source. Otherwise they go to the default source. This way a region's stations share
-- their sources, and a model keeps its history when the other models are removed.
select
    id, name, active, latitude, longitude, weather_models,
    cardinality(weather_models) > 1 or exists (
        select from station other
        where other.active and cardinality(other.weather_models) > 1 and other.weather_models && st.weather_models
    ) or exists (select from weather_source where name = any(st.weather_models)) as has_named_sources,
    array(select distinct area_id from area_station where station_id = st.id) as area_ids
from station st
order by name

-- name: fetched_days
-- The dates that were fetched for the same place, models and issue times, by an import that still stands.
select f.date
from fetched_day f
left join import i on i.id = f.import_id
where
    f.station_id = %(station_id)s and f.kind = %(kind)s and f.date between %(first)s and %(last)s
    and f.setup = %(setup)s and i.undone_at is null

-- name: mark_fetched
-- Without a setup, the dates are to be fetched again.
insert into fetched_day (station_id, kind, date, setup, import_id)
select %(station_id)s, %(kind)s, date, case when date <= %(settled)s then %(setup)s::text end, %(import_id)s
from unnest(%(dates)s::date[]) as date
on conflict (station_id, kind, date) do update set setup = excluded.setup, import_id = excluded.import_id

-- name: real_vintages
-- The issue times of a source's live or imported forecasts. Unless `alone` is set, live fetches under the default
-- source count too, because release 0.2.1 stored the mean of a station's models there.
select distinct f.issued_at
from weather_forecast f
left join import i on i.id = f.import_id
where
    f.station_id = %(station_id)s and f.source_id = any(array[1, %(source_id)s::integer])
    and f.issued_at between %(first)s and %(last)s and i.source is distinct from %(archive)s
    and (f.source_id = %(source_id)s or i.source = %(live)s and not %(alone)s)

-- name: calls_used
select
    coalesce(sum(calls) filter (where minute = date_trunc('minute', %(now)s)), 0) as minute,
    coalesce(sum(calls) filter (where minute >= date_trunc('hour', %(now)s)), 0) as hour,
    coalesce(sum(calls), 0) as day
from weather_call
where minute >= date_trunc('day', %(now)s)

-- name: count_calls
with earlier_days as (delete from weather_call where minute < date_trunc('day', %(now)s))
insert into weather_call as counted (minute, calls)
values (date_trunc('minute', %(now)s), %(calls)s)
on conflict (minute) do update set calls = counted.calls + excluded.calls
