-- All the checks of one series. Those behind it take many series at once, for `attention`, and also return:
--   trouble  what is wrong, if that is worth a finding. A warning that soon passes by itself is not.
--   since    when it began
--   degree   how bad it is, on a scale where one more counts as worse
create or replace function loadahead_private.series_health(of_series integer, moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text)
language sql stable security definer rows 8 set search_path = pg_catalog, pg_temp set jit = off
as $$
    select check_name, status, latest_at, detail
    from (
        select check_name, status, latest_at, detail from loadahead_private.load_health(array[of_series], moment)
        union all
        select check_name, status, latest_at, detail from loadahead_private.weather_health(array[of_series], moment)
        union all
        select check_name, status, latest_at, detail from loadahead_private.forecast_health(array[of_series], moment)
        union all
        -- Only this check reads forecast values, so it runs only where it is asked for.
        select check_name, status, latest_at, detail from loadahead_private.limit_health(array[of_series], moment)
        where (select config ->> 'alert_chance' is not null from loadahead_private.series where id = of_series)
    ) as checks
    -- Nothing more is expected of a series after its last day.
    where status = 'ok' or (
        select ((config ->> 'ends')::date < (moment at time zone timezone)::date) is not true
        from loadahead_private.series where id = of_series
    )
$$;
