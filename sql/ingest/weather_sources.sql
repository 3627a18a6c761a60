-- name: all
select
    p.id, p.name,
    exists (
        select from station s
        cross join lateral (
            (select from weather_forecast where station_id = s.id and source_id = p.id order by issued_at desc limit 1)
            union all
            (select from weather_forecast_daily where station_id = s.id and source_id = p.id limit 1)
        ) forecast
    ) as has_forecasts
from weather_source p
order by p.id

-- name: add
insert into weather_source (name) values (%(name)s) on conflict do nothing
