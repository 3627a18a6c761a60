create or replace view loadahead.temperature_bias as
select
    s.name as series, b.date, b.lead_days::integer as lead_days, b.hour::integer as hour, b.bias, b.dry_bulb_bias,
    b.samples::integer as samples, p.name as source
from loadahead_private.series s
join loadahead_private.area_bias b on b.area_id = s.area_id
join loadahead_private.weather_source p on p.id = b.source_id
where b.date <= (now() at time zone s.timezone)::date;

comment on view loadahead.temperature_bias is
    'The correction that an issue on this date adds to a source''s temperatures: their mean error over the previous '
    '28 days, without outlier days.';
comment on column loadahead.temperature_bias.bias is 'Mean observed minus forecast apparent temperature, in °C.';
comment on column loadahead.temperature_bias.dry_bulb_bias is 'The same for air temperature, in °C.';
comment on column loadahead.temperature_bias.samples is 'The number of days in the mean.';
