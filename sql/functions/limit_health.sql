-- Whether today or a later day is as likely to pass one of its limits as the series' alert_chance says. A day beyond
-- alert_days is only watched. The chances are those of peak_risk, so they include adjustments.
create or replace function loadahead_private.limit_health(of_series integer, moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text)
language sql stable security definer rows 1 set search_path = pg_catalog, pg_temp set jit = off
as $$
    with settings as materialized (
        select
            id, (moment at time zone timezone)::date as today, (config ->> 'alert_chance')::numeric as alert_chance,
            (config ->> 'alert_days')::integer as alert_days, (config ->> 'ends')::date as ends
        from loadahead_private.series
        where
            id = of_series and active and config ->> 'alert_chance' is not null
            and (load_limit is not null or config ->> 'limit_low' is not null or config -> 'limits' <> '[]')
    ),
    days as materialized (
        select
            newest.issued_at, r.date, l.limit_name, l.load, l.chance, l.chance >= s.alert_chance::float8 as is_likely,
            (r.date > s.today + s.alert_days) is true as is_watched
        from settings s
        cross join lateral (
            select id, issued_at from loadahead_private.run
            where series_id = s.id and kind = 'day-ahead' and published
            order by issued_at desc
            limit 1
        ) as newest
        join lateral loadahead_private.day_risks(newest.id) as r on
            r.date >= s.today and r.in_service and (r.date > s.ends) is not true
        cross join lateral (
            values ('limit', r.load_limit, r.limit_chance), ('low limit', r.low_limit, r.low_limit_chance)
        ) as l (limit_name, load, chance)
    ),
    by_limit as (
        select
            is_watched, min(date) as first_date, limit_name,
            format(
                'the %s of %s MW on %s', limit_name, load,
                string_agg(format('%s (%s%%)', to_char(date, 'YYYY-MM-DD'), round(chance)), ', ' order by date)
            ) as passed
        from days
        where is_likely
        group by is_watched, limit_name, load
    ),
    likely as (
        select
            string_agg(passed, ', and ' order by first_date, limit_name) filter (where not is_watched) as soon,
            string_agg(passed, ', and ' order by first_date, limit_name) filter (where is_watched) as later
        from by_limit
    )
    select
        'limit',
        case when l.soon is not null then 'failing' when l.later is not null then 'warning' else 'ok' end,
        likeliest.issued_at,
        case
            when coalesce(l.soon, l.later) is not null then concat(
                'The load may pass ' || l.soon || '. ',
                'Watched, beyond alert_days: the load may pass ' || l.later || '. ',
                'See peak_risk.'
            )
            when likeliest.load is null then 'No limit is set for the days of the forecast.'
            when likeliest.chance is null then 'The forecast has no ranges, so it gives no chance of passing a limit.'
            else format(
                'The highest chance of passing the %s of %s MW is %s%%; alert_chance is %s%%.',
                likeliest.limit_name, likeliest.load, floor(likeliest.chance), trim_scale(s.alert_chance)
            )
        end
    from settings s, likely l
    cross join (select * from days order by chance desc nulls last, load is null, date, limit_name limit 1) as likeliest
$$;
