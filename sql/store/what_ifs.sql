-- name: adjust
call adjust_as_if_published(%(run_ids)s::bigint[])

-- name: days
-- A run's days in service, with its adjustments.
with issue as materialized (
    select r.series_id, r.issued_at, r.starts_at, r.ends_at, r.interval_minutes, s.timezone, (s.config ->> 'ends')::date as ends
    from run r
    join series s on s.id = r.series_id
    where r.id = %(run_id)s
),
published as materialized (
    select f.time, f.load
    from issue i
    join run r on r.series_id = i.series_id and r.kind = 'day-ahead' and r.issued_at = i.issued_at and r.published
    join adjusted_forecast f on f.run_id = r.id and f.time >= r.starts_at and f.time < r.ends_at
),
days as (
    select
        (f.time at time zone i.timezone)::date as date, min(f.time at time zone i.timezone) as local_start,
        bool_or(f.load <> f.model_load) as adjusted, max(f.load) as peak, sum(f.load * i.interval_minutes) / 60 as energy,
        max(abs(f.load)) as largest, coalesce(max(abs(f.load - p.load)), 0) as from_published
    from issue i
    join adjusted_forecast f on f.run_id = %(run_id)s and f.time >= i.starts_at and f.time < i.ends_at
    left join published p on p.time = f.time
    where ((f.time at time zone i.timezone)::date > i.ends) is not true
    group by 1
)
select d.*, k.limit_chance, k.low_limit_chance from days d left join day_risks(%(run_id)s) as k using (date) order by date

-- name: stored_load
select f.load
from run r
join forecast f on f.run_id = r.id and f.time >= r.starts_at and f.time < r.ends_at
where
    r.series_id = %(series_id)s and r.model = %(model)s and r.purpose = 'what_if' and r.issued_at = %(issued_at)s
    and r.temperature_shift = %(shift)s
order by f.time
