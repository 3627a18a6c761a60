-- name: series
select series, timezone from series where series = %(series)s or %(series)s::text is null and active order by series

-- name: causes
select time, cause, mw from forecast_change(%(series)s, %(date)s, %(against)s)

-- name: latest
select time, local_time, interval_minutes, issued_at, load, actual
from forecast_latest
where series = %(series)s and time >= %(first_time)s and time < %(end_time)s
order by time

-- name: day_ahead
select time, local_time, interval_minutes, issued_at, load, actual
from forecast_day_ahead
where series = %(series)s and time >= %(first_time)s and time < %(end_time)s
order by time

-- name: faults
-- The share is null for a day that is not scored.
select
    (select flagged_share from loadahead.accuracy_published where series = %(series)s and date = %(date)s) as share,
    array(
        select distinct flag from loadahead.load
        where series = %(series)s and time >= %(first_time)s and time < %(end_time)s and flag <> 'rejected'
        order by flag
    ) as flags

-- name: newest_issue
-- The newest issue that was published before `before` and whose forecast extends to `reaching`.
select issued_at
from forecast
where
    series = %(series)s and kind = 'day-ahead' and published and issued_at < coalesce(%(before)s::timestamptz, 'infinity')
    and time >= coalesce(%(reaching)s::timestamptz, '-infinity')
order by issued_at desc
limit 1
