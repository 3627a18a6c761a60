-- name: limit_lock_waits
-- prepared
-- Well within the second after which the server looks for a deadlock, and might end someone else's transaction for it.
select current_setting('lock_timeout') as timeout, set_config('lock_timeout', '100ms', true)

-- name: restore_lock_waits
-- prepared
select set_config('lock_timeout', %(timeout)s, true)
