-- name: store
-- Without any limits the function is not called, which saves the time to plan its queries.
select store_limit_risks(array_agg(id))
from series s
where active and has_limits(s) and (id = any(%(series_ids)s::integer[])) is not false
having count(*) > 0
