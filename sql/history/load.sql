-- name: load
-- prepared
-- The readings, and whether they are sums of a total's parts. NumPy averages them faster than the server.
select string_agg(timestamptz_send(time), ''), string_agg(float8send(load), ''), string_agg(boolsend(summed), '')
from even_load
where series_id = %(series_id)s and time >= %(first_time)s and time < %(last_time)s

-- name: corrections
-- prepared
-- What each interval's mean becomes at the moments when flags or estimates for its readings are known, oldest first.
with moments as (
    select date_bin(%(step)s, time, %(origin)s) as time, known_at
    from load_flag
    where series_id = %(series_id)s and time >= %(first_time)s and time < %(last_time)s
    union
    select date_bin(%(step)s, time, %(origin)s), known_at
    from load_estimate
    where series_id = %(series_id)s and time >= %(first_time)s and time < %(last_time)s
    union
    -- A logger's flagged value must not hold into the intervals after its own.
    select date_bin(%(step)s, later.time, %(origin)s), f.known_at
    from load_flag f
    cross join lateral (select from load_held where series_id = f.series_id and time = f.time limit 1) as is_held
    cross join lateral (
        select time
        from load_held
        where
            series_id = f.series_id and time > f.time and time >= %(first_time)s and time < %(last_time)s
            and time <= least(f.time + interval '1 day', (select min(time) from load where series_id = f.series_id and time > f.time))
        offset 0
    ) as later
    where f.series_id = %(series_id)s and f.time >= %(first_time)s - interval '1 day' and f.time < %(last_time)s
),
corrected as (
    select m.time, m.known_at, (
        select sum(kept.load * weight) / nullif(sum(weight) filter (where kept.load is not null), 0)
        from (
            select series_id, time, max(load) as load
            from (
                select series_id, time, load from all_load
                union all
                select series_id, time, null from load_estimate
            ) as stored
            where series_id = %(series_id)s and time >= m.time and time < m.time + %(step)s
            group by 1, 2
        ) as l
        left join lateral (
            select flag from load_flag where series_id = l.series_id and time = l.time and known_at <= m.known_at limit 1
        ) as f on true
        left join lateral (
            select true as is_there, load
            from load_estimate
            where series_id = l.series_id and time = l.time and known_at <= m.known_at
            order by known_at desc
            limit 1
        ) as e on true
        cross join lateral (
            select case when f.flag = 'rejected' then null when e.is_there then e.load when f.flag is null then l.load end
        ) as kept (load)
        cross join coalesce((select seconds from load_held where series_id = l.series_id and time = l.time), 1) as weight
    ) as load
    from moments m
    order by m.known_at
)
select
    array_agg(date_part('epoch', time)), array_agg(date_part('epoch', known_at)), array_agg(coalesce(load, 'NaN'))
from corrected

-- name: episodes
-- prepared
select state, starts_at, known_at, ends_at, factor, added, fault, zero_below, declaration, name, unsteady_until
from episode_entry
where series_id = %(series_id)s
order by known_at

-- name: adjustments
-- prepared
-- The adjustments in force for a series, its parts and its totals. Each is converted to its effect on the series, by
-- the loads of the week before.
select
    a.id, lower(span) as starts_at, upper(span) as ends_at, coalesce(a.made_at, a.created_at) as made_at,
    coalesce((
        select max(issued_at) from run
        where series_id = %(series_id)s and kind = 'day-ahead' and published and created_at <= a.created_at
    ), '1901-01-01Z') as made_on,
    1 + coalesce(a.factor - 1, a.set_to / theirs - 1, 0) * case when r.is_part then theirs / ours else 1 end as factor,
    coalesce(a.added, 0) * case when r.is_part then 1 else ours / theirs end as added
from related_series(%(series_id)s) as r
join adjustment a on a.series_id = r.id and a.ends_at > %(first_time)s and a.withdrawn_at is null
cross join unnest(r.during * tstzmultirange(tstzrange(a.starts_at, a.ends_at))) as span
cross join recent_load(a.series_id, least(a.starts_at, a.made_at)) as theirs
cross join recent_load(%(series_id)s, least(a.starts_at, a.made_at)) as ours
where theirs > 0 and ours > 0
order by a.id, span

-- name: members
-- A book's members, with times as epochs. One that was added without a date and has no readings yet counts from
-- `unread_from`.
select
    id, is_book,
    date_part('epoch', case when starts_at = 'infinity' then %(unread_from)s else starts_at end) as starts_at,
    date_part('epoch', ends_at) as ends_at,
    (select l.id from series s join series l on l.name = s.config ->> 'like' where s.id = m.id) as like_id
from members_of(%(series_id)s) as m
order by id, 3

-- name: parts_in_doubt
-- prepared
-- The parts for which the sums of a span were estimated, as far as that was known by its end.
select s.name
from series s
where s.id in (
    select unnest(doubted_parts)
    from (
        select distinct on (time) doubted_parts
        from load_estimate
        where series_id = %(series_id)s and time >= %(first_time)s and time < %(last_time)s and known_at <= %(last_time)s
        order by time, known_at desc
    ) as latest
)
order by s.name

-- name: driver
-- Every version of a driver's values in a span and of the last few before it, in order of time and issue.
with own as (select id from driver where name = %(name)s)
select array_agg(date_part('epoch', time)), array_agg(date_part('epoch', issued_at)), array_agg(value)
from (
    select time, issued_at, value
    from driver_value
    where driver_id = (select id from own) and time < %(last_time)s and issued_at <= %(issued_at)s and time >= coalesce((
        select time from driver_value
        where driver_id = (select id from own) and time <= %(first_time)s and issued_at <= %(first_time)s
        order by time desc
        offset 2 limit 1
    ), '-infinity')
    order by time, issued_at
) as v

-- name: calendar
-- prepared
-- A row for each marked day, or one without a date if there is none.
select s.weekend, m.date, m.name, m.kind
from series s
left join marked_day m on m.series_id = s.id and m.date between %(first)s and %(last)s
where s.id = %(series_id)s
order by m.date, m.name

-- name: imported
-- Someone else's newest forecasts that were issued by then, oldest first.
select r.interval_minutes, f.times, f.loads
from (
    select id, issued_at, interval_minutes
    from run
    where
        series_id = %(series_id)s and model = %(model)s and purpose = 'imported'
        and issued_at <= %(issued_at)s and ends_at > %(issued_at)s
    order by issued_at desc
    limit 30
) as r
cross join lateral (
    select array_agg(date_part('epoch', time)) as times, array_agg(load) as loads
    from forecast
    where run_id = r.id and time > %(issued_at)s - interval '1 day' and time < %(last_time)s
) as f
where f.times is not null
order by r.issued_at

-- name: day_ahead
-- prepared
-- A model's day-ahead forecasts, or for a series' first model the published ones. Warm-up runs fill the time before
-- them, and replace the forecasts whose readings have since been corrected.
select
    r.issued_at, r.starts_at, r.interval_minutes, r.weather, r.levels, r.members,
    array(select load from forecast where run_id = r.id and time >= r.starts_at and time < r.until order by time) as loads,
    case when exists (select from adjusted_value where run_id = r.id) then array(
        select load from adjusted_forecast where run_id = r.id and time >= r.starts_at and time < r.until order by time
    ) end as adjusted_loads
from (
    select *, greatest(
        starts_at + interval '1 day', coalesce(lead(starts_at) over (order by issued_at), %(last_time)s)
    ) + case when starts_at > %(last_time)s - interval '4 days' then interval '2 days' else %(reach)s end as until
    from (
        select distinct on (issued_at)
            id, issued_at, starts_at, interval_minutes, weather, facts -> 'levels' as levels, facts -> 'members' as members
        from run
        where
            series_id = %(series_id)s and kind = 'day-ahead' and ends_at > %(first_time)s and issued_at <= %(last_time)s
            and (published and %(is_published)s or purpose in ('live', 'warm_up') and model = %(model)s)
            and outdated_at is null
        order by issued_at, published desc, purpose
    ) as runs
) as r
order by r.issued_at
