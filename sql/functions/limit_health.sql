-- Whether today or a later day is as likely to pass the series' limit as its alert_chance says. The chances are those
-- of peak_risk, so they include adjustments.
create or replace function loadahead_private.limit_health(of_series integer, moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text)
language sql stable security definer rows 1 set search_path = pg_catalog, pg_temp set jit = off
as $$
    with days as (
        select
            r.issued_at, r.load_limit, s.config ->> 'alert_chance' as alert_chance, r.limit_chance,
            r.limit_chance >= (s.config ->> 'alert_chance')::float8 as alerts,
            format('%s (%s%%)', to_char(r.date, 'YYYY-MM-DD'), round(r.limit_chance)) as label
        from loadahead_private.series s
        join loadahead.peak_risk r on r.series = s.name and r.date >= (moment at time zone s.timezone)::date
        where s.id = of_series and s.load_limit is not null and s.config ->> 'alert_chance' is not null
    )
    select
        'limit',
        case when bool_or(alerts) then 'failing' else 'ok' end,
        issued_at,
        case
            when bool_or(alerts) then format(
                'The load may pass the limit of %s MW on %s. See peak_risk.',
                load_limit, string_agg(label, ', ' order by label) filter (where alerts)
            )
            else format(
                'The highest chance of passing the limit of %s MW is %s%%; alert_chance is %s%%.',
                load_limit, floor(max(limit_chance)), trim_scale(alert_chance::numeric)
            )
        end
    from days
    group by issued_at, load_limit, alert_chance
$$;
