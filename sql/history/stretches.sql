-- name: of_load
-- The first and last reading of each stretch without a longer gap.
with days as (
    select min(time) as first, max(time) as last
    from all_load
    where series_id = %(series_id)s
    group by date_bin('1 day', time, '2000-01-01Z')
),
gaps as (select *, first - lag(last) over (order by first) > %(gap)s as follows_gap from days),
numbered as (select *, count(*) filter (where follows_gap) over (order by first) as stretch from gaps)
select min(first) as first, max(last) as last from numbered group by stretch order by stretch

-- name: first_reading
select min((select time from all_load where series_id = chosen.id order by time limit 1)) as time
from unnest(%(ids)s::integer[]) as chosen (id)
