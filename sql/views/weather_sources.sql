create or replace view loadahead.weather_sources as
select
    s.name as series, p.name as source, j.lead_days, j.date, j.hours, j.raw_mae, j.mae, j.bias, j.weight, j.mix_mae,
    j.mae_without
from loadahead_private.series s
join loadahead_private.area a on a.id = s.area_id
cross join lateral (
    select max(issued_at) from loadahead_private.area_source where area_id = a.id and issued_at <= now()
) as latest (issued_at)
cross join lateral (
    select
        source_id, lead_days::integer, (issued_at at time zone a.timezone)::date as date, hours, raw_mae, mae, bias, weight,
        mix_mae, mae_without
    from loadahead_private.area_source
    where area_id = a.id and issued_at = latest.issued_at
    union all
    -- Nothing is stored for an area with one source.
    select source_id, lead_days, date, hours, raw_mae, mae, bias, 1, null, null
    from (
        select (least(now(), max(time) + interval '1 hour') at time zone a.timezone)::date
        from loadahead_private.area_hour
        where area_id = a.id
    ) as newest (date)
    cross join loadahead_private.source_errors(a.id, date)
    where latest.issued_at is null
) as j
join loadahead_private.weather_source p on p.id = j.source_id;

comment on view loadahead.weather_sources is
    'How each source of weather forecasts has erred on a series'' temperature in the last 28 days, and its weight in the mix.';
comment on column loadahead.weather_sources.lead_days is 'Days from the first scheduled issue that could use a forecast.';
comment on column loadahead.weather_sources.date is
    'The date of the latest issue with new weather, which is usually today. The errors are those of the 28 days before.';
comment on column loadahead.weather_sources.hours is 'How many hours it forecast that were then observed.';
comment on column loadahead.weather_sources.raw_mae is 'Its mean absolute error as it came, in °C.';
comment on column loadahead.weather_sources.mae is 'The same after calibration, over the hours that had a bias, in °C.';
comment on column loadahead.weather_sources.bias is 'Mean observed minus forecast temperature before calibration, in °C.';
comment on column loadahead.weather_sources.weight is
    'Its share in the calibrated mix at that issue, from 0 to 1, as a mean over the day''s hours.';
comment on column loadahead.weather_sources.mix_mae is
    'The mix''s error with the present weights, on the hours that this source shares with any other, in °C.';
comment on column loadahead.weather_sources.mae_without is 'The same for a mix of the other sources alone, in °C.';
