-- name: write
select take_write_lock(%(kind)s, id) from unnest(%(ids)s::integer[]) as id

-- name: writers_of_series
-- All the locks that a user's own transaction can have on these series.
select take_write_lock('load', id), lock_hierarchy('adjustments', id)
from (select id from series where name = any(%(names)s) order by id) as named

-- name: limit_waits
-- The same limit as in take_write_lock. A lock_timeout that the user has set is kept.
select set_config('lock_timeout', '1min', false) where current_setting('lock_timeout') = '0'

-- name: shorten_waits
select set_config('lock_timeout', '1s', false) where current_setting('lock_timeout') = '1min'
