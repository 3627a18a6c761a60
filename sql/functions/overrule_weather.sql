-- The source that is named, or else the only one with a forecast in the span. Null if there is none.
create or replace function loadahead_private.source_to_overrule(
    of_station integer, source_name text, first_time timestamptz, last_time timestamptz
) returns integer
language plpgsql stable
as $$
declare
    issued record;
begin
    select min(s.id) as id, count(*) as sources, string_agg(s.name, ', ' order by s.name) as names into issued
    from loadahead_private.weather_source s
    where s.name = coalesce(source_name, s.name) and exists (
        select from loadahead_private.weather_forecast
        where station_id = of_station and source_id = s.id and issued_at between first_time and last_time
        union all
        select from loadahead_private.weather_forecast_daily
        where station_id = of_station and source_id = s.id and issued_at between first_time and last_time
    );
    if issued.sources > 1 then
        raise invalid_parameter_value using message = format(
            'Several sources issued a forecast then: %s. Name one, as in source_name => %L', issued.names,
            (select name from loadahead_private.weather_source where id = issued.id)
        );
    end if;
    return issued.id;
end
$$;

create or replace function loadahead.overrule_weather(
    station_name text, variable_name text, verdict text, first_time timestamptz, last_time timestamptz default null,
    note text default null, source_name text default null
) returns bigint
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
declare
    of_station integer := loadahead_private.station_to_write(station_name);
    of_source integer := 1;
    span record;
begin
    perform loadahead_private.check_verdict(verdict, first_time, last_time);
    last_time := coalesce(last_time, first_time);
    if variable_name = 'forecast' then
        of_source := loadahead_private.source_to_overrule(of_station, source_name, first_time, last_time);
    elsif source_name is not null then
        raise invalid_parameter_value using message = 'Only the variable forecast has a source. Leave out source_name';
    end if;
    delete from loadahead_private.weather_verdict v
    where v.station_id = of_station and v.variable = variable_name and v.source_id = of_source
        and v.time between first_time and last_time;
    with observed as (
        select w.time, w.value
        from loadahead_private.weather_value w
        where w.station_id = of_station and w.variable = variable_name and w.time between first_time and last_time
        union all
        select i.issued_at, loadahead_private.vintage_opening(of_station, of_source, i.issued_at)
        from (
            select f.issued_at from loadahead_private.weather_forecast f
            where f.station_id = of_station and f.source_id = of_source
                and f.issued_at between first_time and last_time and f.temperature is not null
            union
            select d.issued_at from loadahead_private.weather_forecast_daily d
            where d.station_id = of_station and d.source_id = of_source and d.issued_at between first_time and last_time
        ) as i
        where variable_name = 'forecast'
    ),
    judged as (
        insert into loadahead_private.weather_verdict (station_id, time, variable, accepted, value, note, source_id, author)
        select of_station, o.time, variable_name, verdict = 'accept', o.value, note, of_source, loadahead_private.author()
        from observed o
        where verdict <> 'reset'
    )
    select count(*) as readings, min(o.time) as earliest, max(o.time) as latest into span from observed o;
    if span.readings = 0 then
        raise invalid_parameter_value using message = format(
            '%s has no %s from %s to %s. Check the UTC offset, and %s', station_name, variable_name, first_time, last_time,
            case variable_name
                when 'forecast' then 'issued_at and source in the weather_forecast view'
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
    'Accepts, rejects or resets one variable of the observations, like `overrule_load`, and returns the number of '
    'values. With the variable ''forecast'', it selects weather forecasts by their issue time. Pass `source_name` if '
    'several sources issued a forecast then.';
