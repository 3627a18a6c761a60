-- name: limit_lock_waits
-- prepared
-- Well under one second. After that the server checks for deadlocks, and might abort another session's transaction.
select current_setting('lock_timeout') as timeout, set_config('lock_timeout', '100ms', true)

-- name: restore_lock_waits
-- prepared
select set_config('lock_timeout', %(timeout)s, true)
