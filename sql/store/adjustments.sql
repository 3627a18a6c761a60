-- name: wait_for_adjusters
-- prepared
-- A forecast waits for an uncommitted adjustment only if the rest of its hierarchy has already published this issue.
-- Carrying the adjustments over then rewrites the adjusted values of those other series.
with adjusted as materialized (
    select series_id, hierarchy_of(series_id) as hierarchy
    from (select distinct series_id from adjustment where ends_at > %(since)s and applies_until > %(since)s) as a
    where exists (select from series_part p where a.series_id in (p.total_id, p.part_id))
)
select lock_hierarchy('adjustments', a.series_id)
from adjusted a
where exists (
    select
    from (
        select distinct issued_at
        from unnest(%(series_ids)s::integer[], %(issues)s::timestamptz[]) as new (id, issued_at)
        where new.id = any(a.hierarchy)
    ) as issues
    join run r on r.series_id = any(a.hierarchy) and r.kind = 'day-ahead' and r.published and r.issued_at = issues.issued_at
)

-- name: lock
-- prepared
-- The clock is read once the lock is held.
select hierarchy, clock_timestamp() as moment
from unnest(%(series_ids)s::integer[]) with ordinality as asked (id, position)
cross join lock_hierarchy('publishing', asked.id) as hierarchy
order by asked.position

-- name: adjusted
-- prepared
-- Those of these series that have an adjustment of their own that applies after a time.
select distinct series_id
from adjustment
where series_id = any(%(series_ids)s::integer[]) and ends_at > %(since)s and applies_until > %(since)s

-- name: carry_over
-- Applies the adjustments in force to a new issue. Its first interval may have begun before it.
call apply_adjustments(
    %(hierarchy)s::integer[], %(issued_at)s - interval '1 day', %(issued_at)s + interval '32 days', %(moment)s, %(issued_at)s
)

-- name: add
select loadahead.adjust_forecast(
    %(series)s, %(starts_at)s, %(ends_at)s, %(note)s, %(factor)s::float8, %(added)s::float8, %(set_to)s::float8
) as id

-- name: withdraw
select loadahead.withdraw_adjustment(%(id)s::bigint)

-- name: effect
-- An adjustment's span, what readers now get in it, and the others in force that reach the same values.
select
    s.name as series, a.starts_at, a.ends_at, f.*,
    case when a.withdrawn_at is null then a.applies_from else a.applies_until end as changed_from,
    array(
        select o.id
        from adjustment o
        where
            o.id <> a.id and o.withdrawn_at is null and o.starts_at < a.ends_at and o.ends_at > a.starts_at
            and o.series_id in (
                select theirs.total_id
                from series_within ours
                join series_within theirs using (part_id)
                where
                    ours.total_id = a.series_id
                    and ours.during * theirs.during && tstzrange(greatest(a.starts_at, o.starts_at), null) * tstzrange(null, least(a.ends_at, o.ends_at))
            )
        order by o.id
    ) as overlapping
from adjustment a
join series s on s.id = a.series_id
cross join lateral (
    select
        count(*) as intervals, avg(load) as load, avg(model_load) as model_load,
        count(*) filter (where a.stops_at_zero and a.added < 0 and load = 0) as held_at_zero
    from loadahead.forecast_latest
    where series = s.name and time >= a.applies_from and time < a.ends_at
) as f
where a.id = %(id)s
