-- Whether a source, whose newest forecast for a station was issued at `newest`, has paused for longer than usual. Some
-- sources skip weekends, or issue twice a week. A pause is usual if it occurred three times in the four weeks before.
create or replace function loadahead_private.source_is_overdue(
    of_station integer, of_source integer, newest timestamptz, moment timestamptz
) returns boolean
language plpgsql stable set plan_cache_mode = force_custom_plan
as $$
begin
    return moment - newest > interval '2 hours' + greatest(interval '24 hours', (
        select issued_at - lag(issued_at) over (order by issued_at)
        from (
            select issued_at from loadahead_private.weather_forecast
            where station_id = of_station and source_id = of_source and issued_at between newest - interval '28 days' and newest
            union
            select issued_at from loadahead_private.weather_forecast_daily
            where station_id = of_station and source_id = of_source and issued_at between newest - interval '28 days' and newest
        ) as issues
        order by 1 desc nulls last
        offset 2 limit 1
    ));
end
$$;
