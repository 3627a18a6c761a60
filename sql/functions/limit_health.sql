-- Whether the chance of passing a limit reaches the series' alert_chance, today or on a later day. A day beyond
-- alert_days gives only a warning. The chances are those of peak_risk, so they include adjustments.
-- series_health.sql describes the columns, and symptoms.sql describes `struck` and `spared`.
create or replace function loadahead_private.limit_health(series_ids integer[], moment timestamptz)
returns table (
    series_id integer, check_name text, status text, latest_at timestamptz, detail text, trouble text, since timestamptz,
    degree double precision, struck text[], spared text[]
)
language sql stable set search_path = pg_catalog, pg_temp set jit = off
as $$
    with days as (
        select
            r.series_id, r.issued_at, r.likely_since, alert_chance, r.date, l.limit_name, l.load, l.chance,
            l.chance >= alert_chance::float8 as is_likely, (r.date > today + (s.config ->> 'alert_days')::integer) is true as is_watched,
            -- As on the pages, a forecast is never called certain. Only a reading beyond the limit is.
            case
                when l.chance <= 99 then round(l.chance) || '% chance'
                when l.chance = 100 and r.date = (r.issued_at at time zone s.timezone)::date and exists (
                    select from loadahead_private.daily_peaks(
                        s.id, s.timezone, make_interval(mins => s.interval_minutes), r.date, r.date, r.issued_at - s.load_delay
                    ) as so_far
                    where case l.limit_name when 'limit' then so_far.peak > l.load else so_far.nadir < l.load end
                ) then 'already passed'
                else 'over 99% chance'
            end as chance_text,
            -- The degree rises by one for 25 points of chance, and by one for each tenth more load beyond the limit.
            l.chance / 25 + ln(1 + greatest(l.excess / coalesce(nullif(abs(l.load), 0), nullif(r.peak - r.nadir, 0)), 0)) / ln(1.1)
                as degree
        from loadahead_private.limit_risks(array(
            select id from loadahead_private.series where id = any(series_ids) and config ->> 'alert_chance' is not null
        )) as r
        join loadahead_private.series s on s.id = r.series_id
        cross join lateral (
            select (moment at time zone s.timezone)::date, (s.config ->> 'alert_chance')::numeric
        ) as settings (today, alert_chance)
        cross join lateral (
            values
                ('limit', r.load_limit, r.limit_chance, r.peak - r.load_limit),
                ('low limit', r.low_limit, r.low_limit_chance, r.low_limit - r.nadir)
        ) as l (limit_name, load, chance, excess)
        where r.date >= today and (r.date > (s.config ->> 'ends')::date) is not true
    ),
    sides as (
        select
            series_id,
            coalesce(array_agg(side) filter (where is_likely and not is_watched), array_agg(side) filter (where is_likely)) as struck,
            array_agg(side) filter (where is_likely is not true) as spared
        from days, concat(to_char(date, 'YYYY-MM-DD '), limit_name) as side
        group by series_id
        having bool_or(is_likely)
    ),
    by_limit as (
        select
            series_id, issued_at, likely_since, alert_chance, is_likely, is_watched, limit_name, load, min(date) as first_date,
            max(chance) as chance, max(degree) as degree,
            case when is_likely then format(
                'the %s of %s MW on %s', limit_name, load,
                string_agg(format('%s (%s)', to_char(date, 'YYYY-MM-DD'), chance_text), ', ' order by date) filter (where is_likely)
            ) end as passed
        from days
        group by series_id, issued_at, likely_since, alert_chance, is_likely, is_watched, limit_name, load
    ),
    likely as (
        select
            series_id, issued_at, likely_since, alert_chance, max(chance) as chance,
            string_agg(passed, ', and ' order by first_date, limit_name) filter (where not is_watched) as soon,
            string_agg(passed, ', and ' order by first_date, limit_name) filter (where is_watched) as later,
            coalesce(max(degree) filter (where is_likely and not is_watched), max(degree)) as degree,
            (array_agg(limit_name order by chance desc nulls last, load is null, first_date, limit_name))[1] as limit_name,
            (array_agg(load order by chance desc nulls last, load is null, first_date, limit_name))[1] as load
        from by_limit
        group by series_id, issued_at, likely_since, alert_chance
    )
    select
        series_id,
        'limit',
        case when soon is not null then 'failing' when later is not null then 'warning' else 'ok' end,
        issued_at,
        case
            when coalesce(soon, later) is not null then concat_ws(
                ' ',
                'The load may pass ' || soon || '.',
                'Not urgent yet: the load may pass ' || later || '.',
                'Check the peaks on the desk or in the report (SQL: `peak_risk`).'
            )
            when load is null then 'No limit is set for the days of the forecast.'
            when chance is null then 'The forecast has no ranges, so it gives no chance of passing a limit.'
            else format(
                'The highest chance of passing the %s of %s MW is %s%%. An alert starts at %s%% (`alert_chance`).',
                limit_name, load, floor(chance), trim_scale(alert_chance)
            )
        end,
        case when coalesce(soon, later) is not null then 'limit' end, likely_since, degree, struck, spared
    from likely
    left join sides using (series_id)
$$;
