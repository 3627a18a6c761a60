-- A running job holds a lock, which ends with its connection. The row is read after the lock, and afresh (hence
-- volatile), so that a job which has just finished is not taken for a dead one.
create or replace function loadahead_private.job_was_killed(job_id bigint) returns boolean
language plpgsql volatile security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform from pg_locks
    where
        locktype = 'advisory' and database = (select oid from pg_database where datname = current_database())
        and classid = hashtext('loadahead job')::oid and objid = job_id::oid and objsubid = 2;
    if found then
        return false;
    end if;
    return exists (select from loadahead_private.job_run where id = job_id and status = 'running');
end
$$;
