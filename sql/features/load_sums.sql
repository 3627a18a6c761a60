-- name: clear
-- A total's first reading of its own ends all its sums.
delete from load_sum
where
    series_id = %(series_id)s
    and (
        time between %(first_time)s - interval '1 hour' and %(last_time)s
        or exists (select from load where series_id = %(series_id)s)
    )

-- name: fill
-- A total without readings is the sum of its parts, wherever all of them have a reading.
with total as (
    select id, grid_origin, make_interval(mins => measured_minutes) as step
    from series
    where id = %(series_id)s and not exists (select from load where series_id = %(series_id)s)
),
part_means as (
    select date_bin(t.step, l.time, t.grid_origin) as time, avg(l.load) as load
    from total t
    join series_part p on p.total_id = t.id
    join accepted_load l on l.series_id = p.part_id
    where l.time between %(first_time)s - interval '1 hour' and %(last_time)s + interval '1 hour'
    group by p.part_id, 1
)
insert into load_sum (series_id, time, load)
select %(series_id)s, time, sum(load)
from part_means
where time between %(first_time)s - interval '1 hour' and %(last_time)s
group by time
having count(*) = (select count(*) from series_part where total_id = %(series_id)s)
