create or replace function loadahead.overrule_weather(
    station_name text, variable_name text, verdict text, first_time timestamptz, last_time timestamptz default null,
    note text default null
) returns bigint
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
declare
    of_station integer := loadahead_private.station_to_write(station_name);
    span record;
begin
    perform loadahead_private.check_verdict(verdict, first_time, last_time);
    last_time := coalesce(last_time, first_time);
    delete from loadahead_private.weather_verdict v
    where v.station_id = of_station and v.variable = variable_name and v.time between first_time and last_time;
    with observed as (
        select w.time, w.value
        from loadahead_private.weather_value w
        where w.station_id = of_station and w.variable = variable_name and w.time between first_time and last_time
        union all
        select i.issued_at, loadahead_private.vintage_opening(of_station, i.issued_at)
        from (
            select f.issued_at from loadahead_private.weather_forecast f
            where f.station_id = of_station and f.issued_at between first_time and last_time and f.temperature is not null
            union
            select d.issued_at from loadahead_private.weather_forecast_daily d
            where d.station_id = of_station and d.issued_at between first_time and last_time
        ) as i
        where variable_name = 'forecast'
    ),
    judged as (
        insert into loadahead_private.weather_verdict (station_id, time, variable, accepted, value, note)
        select of_station, o.time, variable_name, verdict = 'accept', o.value, note
        from observed o
        where verdict <> 'reset'
    )
    select count(*) as readings, min(o.time) as earliest, max(o.time) as latest into span from observed o;
    if span.readings = 0 then
        raise invalid_parameter_value using message = format(
            '%s has no %s from %s to %s. Check the offset, and %s', station_name, variable_name, first_time, last_time,
            case variable_name
                when 'forecast' then 'issued_at in the weather_forecast view'
                else 'the variable''s name in the weather view'
            end
        );
    end if;
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values (case variable_name when 'forecast' then 'weather_forecast' else 'weather' end, of_station, span.earliest, span.latest);
    return span.readings;
end
$$;

revoke all on function loadahead.overrule_weather from public;
comment on function loadahead.overrule_weather is
    'Accepts or rejects one variable of the observations at a time or in a span, or resets it. '
    'The variable forecast stands for the weather forecasts that were issued then. Returns how many.';
