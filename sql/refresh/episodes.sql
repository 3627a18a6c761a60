-- name: extent
-- prepared
-- The span of a series' readings, its changes as configured, and whether its past has been searched.
select
    episodes_found, config -> 'changes' as changes,
    (select min(time) from all_load where series_id = s.id) as first_reading,
    (select min(day) from model_load_day where series_id = s.id) as first_seen,
    last_reading(s.id)
from series s
where id = %(series_id)s

-- name: take
-- prepared
-- Removes the entries that rest on readings after a moment, and the declarations, which are made anew each time.
delete from episode_entry
where series_id = %(series_id)s and (known_at > %(since)s or known_at = %(start_of_time)s)
returning state, starts_at, known_at, ends_at, factor, added, fault, zero_below, declaration, name, unsteady_until

-- name: add
-- prepared
insert into episode_entry (
    series_id, state, starts_at, known_at, ends_at, factor, added, fault, zero_below, declaration, name, unsteady_until
)
values (
    %(series_id)s, %(state)s, %(starts_at)s, %(known_at)s, %(ends_at)s, %(factor)s, %(added)s, %(fault)s, %(zero_below)s,
    %(declaration)s, %(name)s, %(unsteady_until)s
)

-- name: mark_found
update series set episodes_found = true where id = %(series_id)s

-- name: context
-- prepared
-- The readings that a user has accepted, the estimates, and the largest size of any reading before the span.
select
    array(
        select date_part('epoch', v.time)
        from load_verdict v
        where v.series_id = %(series_id)s and v.accepted and v.time >= %(first_time)s
            and exists (select from all_load a where (a.series_id, a.time, a.load) = (v.series_id, v.time, v.load))
    ) as accepted,
    array(select date_part('epoch', estimate_times(%(series_id)s, %(first_time)s))) as provisional,
    (
        select coalesce(max(greatest(abs(low), abs(high))), 0) from load_day
        where series_id = %(series_id)s and day < %(first_time)s
    ) as earlier_peak

-- name: temperatures
-- The mean of an area's stations, as they reported. The system temperature is refreshed only after the load.
with hours as (
    select date_bin('1 hour', w.time, %(first_time)s) as time, avg(w.temperature) as temperature
    from weather w
    where
        w.station_id in (select station_id from area_station where area_id = %(area_id)s)
        and w.time >= %(first_time)s and w.time < %(last_time)s and w.temperature between -90 and 57
    group by 1
)
select array_agg(date_part('epoch', time)), array_agg(temperature) from hours

-- name: neighbours
-- The summed hourly load of the other parts of each total that a series is in. Hours that lack a part are left out,
-- unless that part has no readings in the span at all.
with hours as (
    select own.total_id, other.part_id, date_bin('1 hour', l.time, %(first_time)s) as time, avg(l.load) as load
    from series_part own
    join series_part other on other.total_id = own.total_id and other.part_id <> own.part_id
    join accepted_load l on l.series_id = other.part_id and l.time >= %(first_time)s and l.time < %(last_time)s
    where own.part_id = %(series_id)s and own.during * other.during @> %(last_time)s::timestamptz and ((
        select count(*) from series_part where total_id = own.total_id and during @> %(last_time)s::timestamptz
    ) <= %(most_parts)s::integer) is not false
    group by 1, 2, 3
),
sums as (
    select total_id, time, sum(load) as load, count(*) = max(count(*)) over (partition by total_id) as whole
    from hours
    group by 1, 2
)
select array_agg(time order by time) as times, array_agg(load order by time) as loads from sums where whole group by total_id

-- name: large_turnovers
-- The times at which members with half a book's load or more joined or left, or members whose load is unknown.
select date_part('epoch', edge) as epoch
from members_of(%(series_id)s) as m
join series s using (id)
cross join unnest(array[m.starts_at, m.ends_at]) as edge
where not m.is_book and isfinite(edge)
group by edge
having 2 * sum(coalesce(recent_load(m.id, edge), abs((s.config ->> 'size')::float8), 'infinity'))
    >= coalesce(recent_load(%(series_id)s, edge), 0)
order by edge

-- name: parts_changes
-- The changes that are declared for a total's parts, and the ends of parts, with the mean loads to weigh them by.
-- The means come from over 15 days before the change, so every issue whose horizon reaches the change knew them.
with changes as (
    select e.series_id as part_id, e.starts_at, e.ends_at, e.factor, e.added
    from series_part p
    join episode_entry e on e.series_id = p.part_id and e.known_at = %(start_of_time)s
    where p.total_id = %(series_id)s and (e.factor, e.added) <> (1, 0)
    union all
    select part_id, ends_at, null, 0, 0 from part_span where total_id = %(series_id)s and isfinite(ends_at)
)
select c.starts_at, c.ends_at, c.factor, c.added, s.name, means.part_load, means.total_load
from changes c
join series s on s.id = c.part_id
cross join lateral (
    select avg(part.load) as part_load, avg(t.load) as total_load
    from (
        select time, load from all_load
        where series_id = %(series_id)s and time < c.starts_at - interval '15 days'
        order by time desc
        limit %(week)s
    ) as t
    cross join lateral (select load from all_load where series_id = c.part_id and time = t.time limit 1) as part
) as means
where means.total_load > 0
order by c.starts_at, c.ends_at, s.name
