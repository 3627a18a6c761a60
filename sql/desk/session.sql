-- name: limits
-- Limits how long a page runs and how long it waits for a lock, since jobs would queue behind it.
select
    set_config('application_name', 'loadahead desk', false) as application, set_config('lock_timeout', '5s', false) as locks,
    set_config('idle_in_transaction_session_timeout', '60s', false) as idling,
    -- A role's own limit is kept if it is shorter.
    set_config('statement_timeout', least(nullif(setting::integer, 0), 60000)::text, false) as statements
from pg_settings
where name = 'statement_timeout'

-- name: writable
-- An adjustment must see any forecast that is published during its transaction.
select
    set_config('default_transaction_read_only', 'off', false) as read_only,
    set_config('default_transaction_isolation', 'read committed', false) as isolation

-- name: may_read
select where has_table_privilege('loadahead.' || %(view)s, 'select')

-- name: impatient
-- Every keystroke requests a preview, and other users' pages wait while it runs.
select set_config('lock_timeout', '1s', true) as locks
