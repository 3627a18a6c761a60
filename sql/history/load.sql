-- name: load
-- prepared
-- The readings as given, and 1 where they are sums of a total's parts. NumPy averages them faster than the server.
select array_agg(date_part('epoch', time)), array_agg(load), array_agg(summed::integer::double precision)
from all_load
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
),
corrected as (
    select m.time, m.known_at, (
        select avg(case when f.flag = 'rejected' then null when e.is_there then e.load when f.flag is null then l.load end)
        from all_load l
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
        where l.series_id = %(series_id)s and l.time >= m.time and l.time < m.time + %(step)s
    ) as load
    from moments m
    order by m.known_at
)
select
    array_agg(date_part('epoch', time)), array_agg(date_part('epoch', known_at)), array_agg(coalesce(load, 'NaN'))
from corrected

-- name: episodes
-- prepared
select state, starts_at, known_at, ends_at, factor, added, fault, zero_below, declaration, name
from episode_entry
where series_id = %(series_id)s
order by known_at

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
-- The published day-ahead forecasts, and before the first of them the replays that warmed its model up.
-- A replay also takes the place of a forecast that rested on readings which have been corrected since.
select r.issued_at, r.starts_at, r.interval_minutes, r.weather, r.levels, array(
    select load
    from forecast f
    where f.run_id = r.id and f.time >= r.starts_at and f.time < greatest(r.starts_at + interval '3 days', r.needed_until)
    order by time
) as loads
from (
    select distinct on (issued_at)
        id, issued_at, starts_at, interval_minutes, weather, facts -> 'levels' as levels,
        coalesce(lead(starts_at) over (order by issued_at), %(last_time)s) + interval '2 days' as needed_until
    from run
    where
        series_id = %(series_id)s and kind = 'day-ahead' and ends_at > %(first_time)s and issued_at <= %(last_time)s
        and (published or purpose = 'warm_up' and model = %(model)s) and outdated_at is null
    order by issued_at, published desc
) as r
order by r.issued_at
