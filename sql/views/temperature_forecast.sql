create or replace view loadahead.temperature_forecast as
select
    s.name as series, f.issued_at, f.time, f.time at time zone s.timezone as local_time, l.lead_days,
    f.temperature, f.apparent_temperature,
    f.temperature + coalesce(b.dry_bulb_bias, 0) as calibrated_temperature,
    f.apparent_temperature + coalesce(b.bias, 0) as calibrated_apparent_temperature,
    o.temperature as observed_temperature, o.apparent_temperature as observed_apparent_temperature,
    p.name as source, f.temperature_spread::text::float8 as temperature_spread
from loadahead_private.series s
join loadahead_private.area_forecast f on f.area_id = s.area_id
join loadahead_private.weather_source p on p.id = f.source_id
cross join lateral (
    select greatest(
        (f.time at time zone s.timezone)::date - loadahead_private.first_issue_date(f.issued_at, s.timezone, s.issue_time), 0
    ) as lead_days
) as l
left join loadahead_private.area_bias b on
    b.area_id = s.area_id and b.date = (f.issued_at at time zone s.timezone)::date and b.lead_days = l.lead_days
    and b.source_id = f.source_id and b.hour = date_part('hour', f.time at time zone s.timezone)::integer
left join loadahead_private.area_hour o on o.area_id = s.area_id and o.time = f.time;

comment on view loadahead.temperature_forecast is
    'Each source''s temperature forecasts, weighted over a series'' regions, beside the observed temperature.';
comment on column loadahead.temperature_forecast.issued_at is 'When the weather forecast was issued.';
comment on column loadahead.temperature_forecast.time is 'A full hour. Daily lows and highs appear as an hourly curve.';
comment on column loadahead.temperature_forecast.lead_days is
    'Days from the first scheduled issue that could use the forecast.';
comment on column loadahead.temperature_forecast.calibrated_temperature is '`temperature` plus its bias, in °C.';
comment on column loadahead.temperature_forecast.calibrated_apparent_temperature is
    '`apparent_temperature` plus its bias, in °C.';
comment on column loadahead.temperature_forecast.observed_temperature is 'The observed system temperature, in °C.';
comment on column loadahead.temperature_forecast.observed_apparent_temperature is
    'The observed apparent temperature, in °C.';
