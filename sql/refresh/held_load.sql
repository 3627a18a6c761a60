-- name: suspect
-- prepared
-- Whether a series may be logged on change around a span. Most are not, and their readings need not be read.
select
    exists (select from load_held where series_id = %(series_id)s and time >= %(read_from)s and time < %(end_day)s)
    or (
        select
            max(time - time_before) > %(uneven_factor)s * min(time - time_before)
            and bool_or(time <> date_bin(%(interval)s, time, %(origin)s))
        from (
            select time, lag(time) over (order by time) as time_before
            from load
            where series_id = %(series_id)s and time >= %(first_day)s and time < %(end_day)s
        ) as readings
    ) as suspect

-- name: readings
select array_agg(date_part('epoch', time)), array_agg(load)
from (
    select l.time, case when v.accepted is false then 'NaN' else l.load end as load
    from load l
    left join load_verdict v on (v.series_id, v.time, v.load) = (l.series_id, l.time, l.load)
    where l.series_id = %(series_id)s and l.time >= %(read_from)s and l.time < %(end_day)s + interval '1 day'
    order by l.time
) as readings

-- name: clear
delete from load_held where series_id = %(series_id)s and time >= %(first_day)s and time < %(end_day)s
