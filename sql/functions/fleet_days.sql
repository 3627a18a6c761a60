-- Tomorrow in each active series' newest forecast, or the day after its issue if it does not reach so far.
create or replace function loadahead_private.fleet_days(moment timestamptz)
returns table (
    series_id integer, date date, issued_at timestamptz, peak double precision, peak_time timestamptz, energy double precision,
    load_limit double precision, limit_chance double precision, low_limit double precision, low_limit_chance double precision,
    recent_wape double precision, usual_wape double precision
)
language sql stable security definer rows 1000 set search_path = pg_catalog, pg_temp set jit = off
as $$
    with days as materialized (
        select s.id as series_id, d.date, r.issued_at, v.*, e.*
        from loadahead_private.series s
        cross join lateral (select (moment at time zone s.timezone)::date) as t (today)
        left join lateral (
            select id, issued_at, starts_at, ends_at, interval_minutes from loadahead_private.run
            where series_id = s.id and kind = 'day-ahead' and published
            order by issued_at desc
            limit 1
        ) as r on true
        left join lateral (
            select date, date::timestamp at time zone s.timezone as starts_at, (date + 1)::timestamp at time zone s.timezone as ends_at
            from unnest(array[today + 1, (r.issued_at at time zone s.timezone)::date + 1]) with ordinality as d (date, position)
            where
                r.starts_at <= date::timestamp at time zone s.timezone and r.ends_at >= (date + 1)::timestamp at time zone s.timezone
            order by position
            limit 1
        ) as d on true
        cross join lateral (
            select
                max(load) as peak, (array_agg(time order by load desc, time))[1] as peak_time,
                sum(load) * r.interval_minutes / 60 as energy
            from loadahead_private.adjusted_forecast
            where run_id = r.id and time >= d.starts_at and time < d.ends_at
        ) as v
        cross join loadahead_private.recent_error(s.id, s.timezone, today, moment) as e
        where s.active
    ),
    risks as materialized (select * from loadahead_private.limit_risks(array(select series_id from days)))
    select
        series_id, date, d.issued_at, d.peak, d.peak_time, d.energy, k.load_limit, k.limit_chance, k.low_limit, k.low_limit_chance,
        d.now, d.usual
    from days d
    -- Unlike a left join, a full one is never done row by row.
    full join risks k using (series_id, date)
    where coalesce(d.series_id, 0) <> 0
$$;
