-- name: load
-- Interval means of the readings as given.
select array_agg(date_part('epoch', time)), array_agg(load)
from (
    select date_bin(%(step)s, time, %(origin)s) as time, avg(load) as load
    from all_load
    where series_id = %(series_id)s and time >= %(first_time)s and time < %(last_time)s
    group by 1
) as means

-- name: corrections
-- What each interval's mean becomes at the moments when flags on its readings are known, oldest first.
with moments as (
    select distinct date_bin(%(step)s, time, %(origin)s) as time, known_at
    from load_flag
    where series_id = %(series_id)s and time >= %(first_time)s and time < %(last_time)s
),
corrected as (
    select m.time, m.known_at, (
        select avg(l.load)
        from all_load l
        where
            l.series_id = %(series_id)s and l.time >= m.time and l.time < m.time + %(step)s
            and not exists (
                select from load_flag f where f.series_id = l.series_id and f.time = l.time and f.known_at <= m.known_at
            )
    ) as load
    from moments m
    order by m.known_at
)
select
    array_agg(date_part('epoch', time)), array_agg(date_part('epoch', known_at)), array_agg(coalesce(load, 'NaN'))
from corrected

-- name: calendar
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
-- The published day-ahead forecasts, and before the first of them the replays that warmed its model up.
select r.issued_at, r.starts_at, r.interval_minutes, r.weather, array(
    select load
    from forecast f
    where f.run_id = r.id and f.time >= r.starts_at and f.time < greatest(r.starts_at + interval '3 days', r.needed_until)
    order by time
) as loads
from (
    select distinct on (issued_at)
        id, issued_at, starts_at, interval_minutes, weather,
        coalesce(lead(starts_at) over (order by issued_at), %(last_time)s) + interval '2 days' as needed_until
    from run
    where
        series_id = %(series_id)s and kind = 'day-ahead' and ends_at > %(first_time)s and issued_at <= %(last_time)s
        and (published or purpose = 'warm_up' and model = %(model)s)
    order by issued_at, published desc
) as r
order by r.issued_at
