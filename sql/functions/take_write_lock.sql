-- The locks for storing or changing data. The holder may be a user's session that never commits, so the wait is limited
-- and the error names the holder. open_writers.sql lists the locks' names.

-- PostgreSQL does not list row locks. So a transaction's first eight locks, and its start time, are mirrored as advisory
-- locks for open_writers to read. The advisory locks are shared, and nobody waits for them.
create or replace function loadahead_private.show_write_lock(lock_name text, subject_id integer) returns void
language plpgsql
as $$
declare
    shown text[] := coalesce(nullif(current_setting('loadahead.shown_locks', true), ''), '{}');
    label text := lock_name || ' ' || subject_id;
begin
    if cardinality(shown) = 0 then
        perform pg_try_advisory_xact_lock_shared(
            hashtext('loadahead writes since'), (floor(extract(epoch from clock_timestamp()))::bigint % 2147483648)::integer
        );
    end if;
    if cardinality(shown) < 8 and label <> all(shown) then
        perform pg_try_advisory_xact_lock_shared(hashtext('loadahead writes ' || lock_name), subject_id);
        perform set_config('loadahead.shown_locks', (shown || label)::text, true);
    end if;
end
$$;

-- Waits for the session's lock_timeout, or else for a minute. The wait of a minute is repeated up to ten times while the
-- holder is running a statement, such as a large import.
create or replace function loadahead_private.take_write_lock(lock_name text, subject_id integer default 0) returns void
language plpgsql
as $$
declare
    own_timeout text := current_setting('lock_timeout');
    rounds integer := case when own_timeout in ('0', '1min') then 10 else 1 end;
    holders record;
    is_held boolean;
begin
    perform from loadahead_private.job_lock where name = lock_name and subject = subject_id for update skip locked;
    is_held := found;
    while not is_held loop
        begin
            perform set_config('lock_timeout', case own_timeout when '0' then '1min' else own_timeout end, true);
            perform loadahead_private.take_lock(lock_name, subject_id);
            perform set_config('lock_timeout', own_timeout, true);
            is_held := true;
        exception when lock_not_available then
            perform pg_stat_clear_snapshot();
            -- If no session shows this lock, the holder is one of those that already show eight locks.
            select string_agg(w.who, ' or ' order by w.since) as who, bool_or(w.is_working) as are_working,
                loadahead_private.way_to_end(array_agg(w.pid order by w.since)) as way_out
            into holders
            from (
                select *, rank() over (
                    order by loadahead_private.lock_subject(lock_name, subject_id) = any(holds) desc, cardinality(holds) = 8 desc
                )
                from loadahead_private.open_writers()
                where pid is distinct from pg_backend_pid()
            ) w
            where w.rank = 1;
            rounds := rounds - 1;
            if rounds = 0 or not holders.are_working then
                raise lock_not_available using message = format(
                    'The open transaction of %s holds %s. %s', coalesce(holders.who, 'another session'),
                    loadahead_private.lock_subject(lock_name, subject_id), coalesce(holders.way_out, 'Try again')
                );
            end if;
        end;
    end loop;
    perform loadahead_private.show_write_lock(lock_name, subject_id);
end
$$;
