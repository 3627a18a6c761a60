-- All the checks of the active series. The functions behind it also return, for `attention`:
--   trouble  what is wrong, if that is worth a finding. Null for a warning that soon passes by itself.
--   since    when it began
--   degree   how bad it is. A finding counts as worse when this has risen by one.
create or replace function loadahead_private.series_health(moment timestamptz)
returns table (series_id integer, check_name text, status text, latest_at timestamptz, detail text)
language sql stable security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
    select c.*
    from (select array_agg(id) from loadahead_private.series where active) as everyone (ids)
    cross join lateral (
        select series_id, check_name, status, latest_at, detail from loadahead_private.load_health(ids, moment)
        union all
        select series_id, check_name, status, latest_at, detail from loadahead_private.weather_health(ids, moment)
        union all
        select series_id, check_name, status, latest_at, detail from loadahead_private.forecast_health(ids, moment)
        union all
        select series_id, check_name, status, latest_at, detail from loadahead_private.limit_health(ids, moment)
        union all
        select series_id, 'delivery ' || delivery, status, since, detail from loadahead_private.delivery_health(moment)
    ) as c
    join loadahead_private.series s on s.id = c.series_id
    -- Nothing more is expected of a series after its last day.
    where c.status = 'ok' or ((s.config ->> 'ends')::date < (moment at time zone s.timezone)::date) is not true
$$;
