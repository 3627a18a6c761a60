-- name: stations
select
    id, name, active, latitude, longitude, weather_models,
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
-- The issue times of the forecasts that were stored live or imported.
select distinct issued_at
from weather_forecast f
where
    station_id = %(station_id)s and issued_at between %(first)s and %(last)s
    and not exists (select from import where id = f.import_id and source = %(source)s)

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
