-- name: store
-- A fleet without limits is spared the planning.
select store_limit_risks(array_agg(id)) from series s where active and has_limits(s) having count(*) > 0
