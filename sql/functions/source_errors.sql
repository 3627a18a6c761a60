-- The errors of each source's forecasts of an area's temperature in the 28 days before a date. If several forecasts
-- arrived between two scheduled issues, each hour uses the newest.
create or replace function loadahead_private.source_errors(of_area integer, before_date date)
returns table (
    source_id integer, lead_days integer, hours integer, raw_mae double precision, mae double precision, bias double precision
)
language plpgsql stable security definer rows 15
set search_path = pg_catalog, pg_temp set plan_cache_mode = force_custom_plan set jit = off set enable_nestloop = off
as $$
declare
    zone text;
    clock time;
    first_time timestamptz;
    end_time timestamptz;
begin
    select a.timezone, a.issue_time into zone, clock from loadahead_private.area a where a.id = of_area;
    first_time := (before_date - 28)::timestamp at time zone zone;
    end_time := before_date::timestamp at time zone zone;
    return query
    with expected as (
        select distinct on (f.time, f.source_id, 3)
            f.source_id, f.time, loadahead_private.first_issue_date(f.issued_at, zone, clock) as issue_date, f.temperature
        from loadahead_private.area_forecast f
        where f.area_id = of_area and f.time >= first_time and f.time < end_time and f.issued_at <= f.time
        order by f.time, f.source_id, 3, f.issued_at desc
    ),
    observed as materialized (
        select
            h.time, (h.time at time zone zone)::date as date, date_part('hour', h.time at time zone zone)::smallint as hour,
            h.temperature
        from loadahead_private.area_hour h
        where h.area_id = of_area and h.time >= first_time and h.time < end_time
    )
    select
        f.source_id, o.date - f.issue_date, count(*)::integer, avg(abs(o.temperature - f.temperature)),
        avg(abs(o.temperature - f.temperature - b.dry_bulb_bias)), avg(o.temperature - f.temperature)
    from expected f
    join observed o on o.time = f.time
    left join loadahead_private.area_bias b on
        b.area_id = of_area and b.date between before_date - 42 and before_date
        and (b.date, b.source_id, b.lead_days, b.hour) = (f.issue_date, f.source_id, o.date - f.issue_date, o.hour)
    where o.date - f.issue_date between 0 and 14
    group by 1, 2;
end
$$;
