-- The weather forecasts that are set aside, wholly or in part, with the reason in words.
create or replace view loadahead_private.vintage_finding as
select
    f.station_id, f.issued_at, f.flag, f.blanks,
    -- Until when this is the newest forecast of its kind. After 36 hours, the note on stale weather takes over.
    least(f.issued_at + interval '36 hours', case
        when f.daily then (
            select min(issued_at) from loadahead_private.weather_forecast_daily
            where station_id = f.station_id and source_id = f.source_id and issued_at > f.issued_at
        )
        else (
            select min(issued_at) from loadahead_private.weather_forecast
            where station_id = f.station_id and source_id = f.source_id and issued_at > f.issued_at and temperature is not null
        )
    end) as newest_until,
    case
        when f.flag = 'far_off' then format(
            'starts %s °C %s the latest observations and forecasts, which suggests a wrong unit',
            round(abs(f.degrees)), case when f.degrees > 0 then 'above' else 'below' end
        )
        when f.blanks is null then 'has only zeros, which suggests missing values'
        else format('has zeros in place of %s temperatures, which suggests missing values', cardinality(f.blanks))
    end as reason,
    f.source_id, s.name as source
from loadahead_private.vintage_flag f
join loadahead_private.weather_source s on s.id = f.source_id
where f.flag <> 'rejected';
