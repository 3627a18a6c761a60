-- name: of_stations
-- The sources that an area's stations have forecasts of, or had.
select id
from weather_source s
where
    (select true from area_forecast where area_id = %(area_id)s and source_id = s.id order by issued_at limit 1)
    or exists (
        select from area_station a
        where a.area_id = %(area_id)s and coalesce(
            (select true from weather_forecast where station_id = a.station_id and source_id = s.id limit 1),
            (select true from weather_forecast_daily where station_id = a.station_id and source_id = s.id limit 1)
        )
    )
order by id

-- name: outdate
update area set weights_outdated = true where id = %(area_id)s and not weights_outdated

-- name: outdated
-- prepared
select timezone, issue_time from area where id = %(area_id)s and weights_outdated

-- name: clear
with marked as (update area set weights_outdated = false where id = %(area_id)s)
delete from area_source where area_id = %(area_id)s

-- name: newest
select now(), least(now(), max(f.issued_at)) as issued_at
from weather_source s
cross join lateral (select max(issued_at) from area_forecast where area_id = %(area_id)s and source_id = s.id) as f (issued_at)

-- name: fill
insert into area_source (area_id, issued_at, source_id, lead_days, hours, raw_mae, mae, bias, weight, mix_mae, mae_without)
select
    %(area_id)s, %(issued_at)s, source_id, lead_days, coalesce(e.hours, 0), e.raw_mae, e.mae, e.bias,
    coalesce(w.weight, 0), w.mix_mae, w.mae_without
from unnest(
    %(source_ids)s::integer[], %(leads)s::integer[], %(weights)s::float8[], %(mix_maes)s::float8[], %(maes_without)s::float8[]
) as w (source_id, lead_days, weight, mix_mae, mae_without)
left join source_errors(%(area_id)s, %(date)s) as e using (source_id, lead_days)
where e.hours > 0 or w.weight > 0
