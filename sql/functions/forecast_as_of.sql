-- It reads private tables, so it runs with its owner's rights, as a view does.
create or replace function loadahead.forecast_as_of(series_name text, moment timestamptz)
returns setof loadahead.forecast
language sql stable security definer
set search_path = pg_catalog, pg_temp
-- Compiling it took five times as long as running it.
set jit = off
as $$
    with seen as (
        select
            r.id, r.issued_at, r.starts_at, r.ends_at,
            lead(r.starts_at, 1, 'infinity') over by_issue as next_starts_at,
            lead(r.ends_at, 1, 'infinity') over by_issue as next_ends_at
        from loadahead_private.run r
        where
            r.series_id = (select id from loadahead_private.series where name = series_name)
            and r.kind = 'day-ahead' and r.created_at <= moment
            and (r.published or r.was_published and r.replaced_at > moment)
        window by_issue as (order by r.issued_at)
    ),
    -- A run applies until the next run starts. If the next run ends earlier, it also applies where no later run reaches.
    spans as (
        select id, tstzrange(starts_at, greatest(starts_at, least(ends_at, next_starts_at))) as span from seen
        union all
        select s.id, unnest(tstzmultirange(tstzrange(s.next_ends_at, s.ends_at)) - (
            select range_agg(tstzrange(n.starts_at, n.ends_at))
            from seen n
            where n.issued_at > s.issued_at
        ))
        from seen s
        where s.ends_at > s.next_ends_at
    )
    select
        series, model, kind, backtest, true, weather, fallback, issued_at, created_at, i.time, local_time,
        interval_minutes, lead_days, lead_hours, coalesce(a.load, i.load),
        coalesce(a.p05, i.p05), coalesce(a.p10, i.p10), coalesce(a.p25, i.p25),
        coalesce(a.p75, i.p75), coalesce(a.p90, i.p90), coalesce(a.p95, i.p95), actual, late, i.load
    from spans s
    cross join lateral (
        select
            series, model, kind, backtest, weather, fallback, issued_at, created_at, time, local_time,
            interval_minutes, lead_days, lead_hours, load, p05, p10, p25, p75, p90, p95, actual, late
        from loadahead_private.run_interval
        where run_id = s.id and time >= lower(s.span) and time < upper(s.span)
        offset 0
    ) as i
    left join lateral (
        select load, p05, p10, p25, p75, p90, p95
        from loadahead_private.adjusted_value
        where run_id = s.id and time = i.time and valid_from <= moment and (valid_until > moment or valid_until = 'infinity')
        offset 0
    ) as a on true
    where not isempty(s.span)
$$;

comment on function loadahead.forecast_as_of is
    'What `forecast_latest` showed at a past moment. It uses the times at which forecasts, replacements and '
    'adjustments were really made.';
