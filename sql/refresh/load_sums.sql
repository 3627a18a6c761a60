-- name: clear
-- prepared
delete from load_sum
where series_id = %(series_id)s and time between %(first_time)s - interval '1 hour' and %(last_time)s

-- name: fill
-- Wherever a total has no reading of its own, it is the sum of its parts, if all that count then have a reading.
with parts as materialized (
    select part_id, case when isfinite(starts_at) then date_bin(%(step)s, starts_at, %(origin)s) else starts_at end as starts_at, ends_at
    from part_span
    where total_id = %(series_id)s
),
part_means as (
    select date_bin(%(step)s, l.time, %(origin)s) as time, avg(l.load) as load
    from parts p
    join accepted_load l on l.series_id = p.part_id and l.time >= p.starts_at and l.time < p.ends_at
    where l.time between %(first_time)s - interval '1 hour' and %(last_time)s + interval '1 hour'
    group by p.part_id, 1
),
sums as (
    select time, sum(load) as load, count(*) as parts
    from part_means
    where time between %(first_time)s - interval '1 hour' and %(last_time)s
    group by time
),
estimated as (
    select date_bin(%(step)s, e.time, %(origin)s) as time
    from parts p
    cross join estimate_times(p.part_id, %(first_time)s - interval '1 hour') as e (time)
    where e.time >= p.starts_at and e.time < p.ends_at
),
metered as (
    select date_bin(%(step)s, time, %(origin)s) as time
    from load
    where series_id = %(series_id)s and time between %(first_time)s - interval '1 hour' and %(last_time)s + interval '1 hour'
)
insert into load_sum (series_id, time, load, provisional)
select %(series_id)s, time, load, nullif(time in (select time from estimated), false)
from sums s
where
    s.time not in (select time from metered)
    and s.parts = (select count(*) from parts where s.time >= starts_at and s.time < ends_at)

-- name: fill_empty
-- A book is zero while it has no members, at the times for which any earlier or later member has a reading.
with gaps as (
    select unnest(
        tstzmultirange(tstzrange(%(first_time)s - interval '1 hour', %(last_time)s, '[]'))
        -- Before its first member there was no book.
        * tstzmultirange(tstzrange(coalesce(min(starts_at), 'infinity'), null))
        - coalesce(range_agg(tstzrange(starts_at, ends_at)), '{}')
    ) as span
    from part_span
    where total_id = %(series_id)s
),
read as (
    select distinct date_bin(%(step)s, l.time, %(origin)s) as time, g.span
    from gaps g
    join series_part p on p.total_id = %(series_id)s
    cross join lateral (
        select time from all_load where series_id = p.part_id and time >= lower(g.span) and time <= upper(g.span) offset 0
    ) as l
)
insert into load_sum (series_id, time, load)
select %(series_id)s, time, 0
from read r
where
    time <@ span
    and not exists (select from all_load where series_id = %(series_id)s and time >= r.time and time < r.time + %(step)s)

-- name: clear_estimates
-- prepared
delete from load_estimate
where series_id = %(series_id)s and time between %(first_time)s - interval '1 hour' and %(last_time)s

-- name: fill_estimates
-- The sums that the models get while some parts are doubtful or silent. Each such part is estimated by its load on an
-- earlier day, scaled by the change in the sound parts since then. Where the doubtful parts are most of the total, the
-- sum is left out.
with recursive below as (
    select part_id, starts_at, ends_at, array[]::integer[] as between_ids from part_span where total_id = %(series_id)s
    union all
    select p.part_id, greatest(p.starts_at, b.starts_at), least(p.ends_at, b.ends_at), b.between_ids || b.part_id
    from below b
    join part_span p on p.total_id = b.part_id
),
-- From when each doubt was known, and until when. A doubt ends if the fault is later accepted as real.
findings as (
    select f.series_id, f.time as starts_at, f.time + interval '1 microsecond' as ends_at, f.known_at, (
        select min(e.believed_at) from episode e
        where e.series_id = f.series_id and e.fault is not null and e.starts_at <= f.time and (e.ends_at > f.time) is not false
    ) as lifted_at
    from load_flag f
    where f.series_id in (select part_id from below) and f.time between %(first_time)s - interval '29 days' and %(last_time)s
    union all
    select series_id, starts_at, least(ends_at, believed_at, %(last_time)s + %(step)s), first_known_at, believed_at
    from episode
    where series_id in (select part_id from below) and fault is not null
    union all
    select m.series_id, m.date::timestamp at time zone %(timezone)s, (m.date + 1)::timestamp at time zone %(timezone)s, '-infinity', null
    from marked_day m
    where m.series_id in (select part_id from below) and m.kind = 'outage'
),
-- The parts' readings wherever a total that once had a sum has none.
incomplete as materialized (
    select
        t.time, b.part_id, l.load,
        -- The total's own delay is subtracted here, since it is added to every known_at on reading.
        t.time + %(step)s + greatest(s.load_delay - (select load_delay from series where id = %(series_id)s), '0') as due_at
    from generate_series(
        greatest(
            date_bin(%(step)s, %(first_time)s - interval '1 hour', %(origin)s),
            coalesce((select min(time) from load_sum where series_id = %(series_id)s), %(last_time)s + %(step)s)
        ),
        least(%(last_time)s, now(), (select max((select max(time) from load where series_id = part_id and time <= now())) from below)),
        %(step)s
    ) as t (time)
    join below b on t.time >= b.starts_at and t.time < b.ends_at
    join series s on s.id = b.part_id
    cross join lateral (
        select avg(load) as load
        from even_load l
        where not summed and series_id = b.part_id and time >= t.time and time < t.time + %(step)s and not exists (
            select from load_flag f where (f.series_id, f.time, f.flag) = (l.series_id, l.time, 'rejected')
        )
    ) as l
    where
        t.time >= %(first_time)s - interval '1 hour'
        and (select true from all_load where series_id = %(series_id)s and time >= t.time and time < t.time + %(step)s limit 1) is null
        and (l.load is not null or s.config -> 'sum_of' = '[]')
        and not exists (select from load o where o.series_id = any(b.between_ids) and o.time = t.time)
),
partial_sums as materialized (
    select time, sum(load) as load, max(due_at) filter (where load is null) as due_at
    from incomplete
    group by time
    having count(load) > 0
),
doubts as materialized (
    select part_id, time, due_at as known_at, timestamptz 'infinity' as lifted_at
    from incomplete
    where load is null and time in (select time from partial_sums)
    union
    select
        b.part_id, date_bin(%(step)s, l.time, %(origin)s) as time,
        min(greatest(f.known_at, l.time)) as known_at, coalesce(max(f.lifted_at), 'infinity') as lifted_at
    from findings f
    join below b on b.part_id = f.series_id
    cross join lateral (
        select time
        from load
        where
            series_id = f.series_id and time >= greatest(f.starts_at, b.starts_at, %(first_time)s - interval '29 days')
            and time < least(f.ends_at, b.ends_at, %(last_time)s + %(step)s)
        offset 0
    ) as l
    -- A total in between that has its own meter does not rest on this part.
    where not exists (select from load o where o.series_id = any(b.between_ids) and o.time = l.time)
    group by 1, 2
),
moments as (
    select m.time, m.known_at, coalesce(
        array_agg(distinct d.part_id) filter (where d.known_at <= m.known_at and d.lifted_at > m.known_at), '{}'
    ) as parts
    from (select time, known_at from doubts union select time, lifted_at from doubts where isfinite(lifted_at)) as m
    join doubts d on d.time = m.time
    left join partial_sums p on p.time = m.time
    where m.time between %(first_time)s - interval '1 hour' and %(last_time)s
    group by 1, 2
    -- An incomplete sum waits until every part that it lacks is overdue.
    having m.known_at >= coalesce(max(p.due_at), m.known_at)
),
earlier_days as materialized (
    select m.time, m.known_at, m.parts, back.rank, (m.time at time zone %(timezone)s - back.days * interval '1 day') at time zone %(timezone)s as then_time
    from moments m
    cross join lateral (
        select 7 * ceil(date_part('epoch', m.time - max(time)) / 604800)::integer
        from load_sum
        where series_id = %(series_id)s and time < m.time
    ) as whole (days_ago)
    cross join unnest(array[7, 1, 2, 3, 4, 5, 6, 14, 21, 28, whole.days_ago]) with ordinality as back (days, rank)
),
guides as (
    select distinct on (e.time, e.known_at) e.time, e.known_at, e.then_time, s.load as total_then
    from earlier_days e
    left join doubts d on d.time = e.then_time and d.part_id = any(e.parts) and d.known_at <= e.known_at
    cross join lateral (select load from load_sum where series_id = %(series_id)s and time = e.then_time limit 1) as s
    where d.time is null
    order by e.time, e.known_at, e.rank
)
insert into load_estimate (series_id, time, known_at, load, doubted_parts)
select
    %(series_id)s, m.time, m.known_at,
    case
        when m.parts = '{}' then s.load
        when abs(doubted.earlier) < abs(g.total_then - doubted.earlier) then
            s.load - doubted.now
            + doubted.earlier * least(greatest((s.load - doubted.now) / (g.total_then - doubted.earlier), 0.5), 2)
    end,
    m.parts
from moments m
left join guides g on (g.time, g.known_at) = (m.time, m.known_at)
left join partial_sums p on p.time = m.time
cross join lateral (select coalesce(p.load, (select load from load_sum where series_id = %(series_id)s and time = m.time))) as s (load)
cross join lateral (
    select
        sum(coalesce((select avg(load) from accepted_load where series_id = part and time >= m.time and time < m.time + %(step)s), 0)) as now,
        sum((select avg(load) from even_load where not summed and series_id = part and time >= g.then_time and time < g.then_time + %(step)s)) as earlier
    from unnest(m.parts) as part
) as doubted
-- Without an earlier day to go by, the part may simply have no readings at that time of day.
where s.load is not null and (p.time is null or g.time is not null)
