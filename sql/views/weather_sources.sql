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
    'Each weather source''s temperature error over 28 days, and its weight in the mix of sources.';
comment on column loadahead.weather_sources.lead_days is 'Days from the first scheduled issue that could use a forecast.';
comment on column loadahead.weather_sources.date is
    'The date of the latest issue with new weather, usually today. The errors cover the 28 days before it.';
comment on column loadahead.weather_sources.hours is 'How many hours were both forecast and observed.';
comment on column loadahead.weather_sources.raw_mae is 'Mean absolute error before calibration, in °C.';
comment on column loadahead.weather_sources.mae is 'Mean absolute error of the calibrated hours, in °C.';
comment on column loadahead.weather_sources.bias is 'Mean observed minus forecast temperature before calibration, in °C.';
comment on column loadahead.weather_sources.weight is 'The source''s mean weight in the mix on that date, from 0 to 1.';
comment on column loadahead.weather_sources.mix_mae is
    'The error of the mix with these weights, in °C, on hours that this source shares with another.';
comment on column loadahead.weather_sources.mae_without is 'The same error for a mix without this source.';
