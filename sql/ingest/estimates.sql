-- Provisional readings. The rules are in functions/estimates.sql, since `store_load` follows them too.

-- name: drop_settled
-- The estimates that would overlap a final reading.
delete from incoming i
using (
    select target_id, settled_times(target_id, array_agg(time)) as time from incoming group by target_id
) s
where (i.target_id, i.time) = (s.target_id, s.time)

-- name: series_with_estimates
select id
from unnest(%(source_ids)s::integer[]) as source (id)
where exists (
    select from load
    where
        series_id = source.id and provisional
        and time between %(first)s - interval '1 hour' and %(last)s + interval '1 hour'
    offset 0
)

-- name: retire
select coalesce(sum(retire_estimates(target_id, times, %(provisional)s, %(import_id)s)), 0)::bigint
from (
    select target_id, array_agg(time) as times from incoming where target_id = any(%(source_ids)s) group by target_id
) as given

-- name: sooner_than_declared
-- The series with estimates that their forecasts will not see for a day or more.
select name
from series
join unnest(%(ids)s::integer[], %(lasts)s::timestamptz[]) as given (id, last_time) using (id)
where least(last_time, now()) - interval '1 day' > now() - load_delay
order by name
