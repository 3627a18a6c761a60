-- Takes a lock until the end of the transaction, waiting if need be. It locks a private row, because any role that can
-- connect could take an advisory lock and block the jobs.
create or replace function loadahead_private.take_lock(lock_name text, subject_id integer default 0) returns void
language sql volatile
as $$
    -- `where false` locks the row without writing it.
    insert into loadahead_private.job_lock (name, subject) values (lock_name, subject_id)
    on conflict (name, subject) do update set subject = excluded.subject where false
$$;
