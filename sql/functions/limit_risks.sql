-- The limit chances of a series' newest forecast take up to 20 ms, which is too slow for a fleet. So the jobs store them
-- with a digest of their inputs, and a query recomputes only those whose digest has changed.

create or replace function loadahead_private.has_limits(s loadahead_private.series) returns boolean
language sql immutable
as $$ select s.load_limit is not null or s.config ->> 'limit_low' is not null or s.config -> 'limits' <> '[]' $$;

create or replace function loadahead_private.limit_risk_bases(series_ids integer[])
returns table (series_id integer, run_id bigint, issued_at timestamptz, basis text)
language sql stable set search_path = pg_catalog, pg_temp set jit = off
-- The digest must not depend on how the reader's session writes values.
set timezone = 'UTC' set datestyle = 'ISO' set intervalstyle = 'postgres' set extra_float_digits = 1
as $$
    select
        s.id, r.id, r.issued_at,
        md5(concat_ws(
            ' ', r.id, s.config, s.load_limit, s.load_delay, s.timezone, loadahead_private.service_of(s.id),
            (
                select (count(*), max(valid_from), sum(load::numeric)) from loadahead_private.adjusted_value
                where run_id = r.id and valid_until = 'infinity'
            ),
            (
                select (peak::real, nadir::real) from loadahead_private.daily_peaks(
                    s.id, s.timezone, make_interval(mins => r.interval_minutes), today, today, known_by
                )
            ),
            (
                select (sum(low::numeric), sum(high::numeric)) from loadahead_private.load_day
                where series_id = s.id and day between known_by - interval '29 days' and known_by - interval '1 day'
            )
        ))
    from loadahead_private.series s
    cross join lateral (
        select id, issued_at, interval_minutes, (issued_at at time zone s.timezone)::date as today, issued_at - s.load_delay as known_by
        from loadahead_private.run
        where series_id = s.id and kind = 'day-ahead' and published
        order by issued_at desc
        limit 1
    ) as r
    where s.id = any(series_ids) and s.active and loadahead_private.has_limits(s)
$$;

create or replace function loadahead_private.limit_days(of_run bigint) returns jsonb
language sql stable
return (
    select coalesce(jsonb_strip_nulls(jsonb_agg(d)), '[]')
    from (
        select date, peak, load_limit, limit_chance, low_limit, low_limit_chance, nadir
        from loadahead_private.day_risks(of_run)
        where in_service
    ) as d
);

-- Each day in service of the newest forecast, for those of these series that have limits.
create or replace function loadahead_private.limit_risks(series_ids integer[])
returns table (
    series_id integer, issued_at timestamptz, likely_since timestamptz, date date, peak double precision,
    nadir double precision, load_limit double precision, limit_chance double precision, low_limit double precision,
    low_limit_chance double precision
)
language sql stable set search_path = pg_catalog, pg_temp set jit = off
as $$
    select b.series_id, b.issued_at, coalesce(kept.likely_since, b.issued_at), d.*
    from loadahead_private.limit_risk_bases(series_ids) b
    left join loadahead_private.limit_risk kept using (series_id)
    cross join jsonb_to_recordset(case when kept.basis = b.basis then kept.days else loadahead_private.limit_days(b.run_id) end) as d (
        date date, peak float8, nadir float8, load_limit float8, limit_chance float8, low_limit float8, low_limit_chance float8
    )
$$;

create or replace function loadahead_private.store_limit_risks(series_ids integer[]) returns void
language sql set search_path = pg_catalog, pg_temp set jit = off
as $$
    with outdated as materialized (
        select b.series_id, b.issued_at, b.basis, loadahead_private.limit_days(b.run_id) as days
        from loadahead_private.limit_risk_bases(series_ids) b
        left join loadahead_private.limit_risk kept using (series_id)
        where kept.basis is distinct from b.basis
    )
    insert into loadahead_private.limit_risk as kept (series_id, basis, days, likely_since)
    select
        o.series_id, o.basis, o.days,
        case when exists (
            select from jsonb_to_recordset(o.days) as d (limit_chance float8, low_limit_chance float8)
            where greatest(limit_chance, low_limit_chance) >= (s.config ->> 'alert_chance')::float8
        ) then o.issued_at end
    from outdated o
    join loadahead_private.series s on s.id = o.series_id
    order by o.series_id
    on conflict (series_id) do update set
        basis = excluded.basis, days = excluded.days,
        likely_since = case when excluded.likely_since is not null then least(kept.likely_since, excluded.likely_since) end
$$;
