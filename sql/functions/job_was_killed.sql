-- A running job holds a lock, which is released when its connection ends. The job's row is read after the lock, in a new
-- snapshot (hence volatile), so that a job that has just finished is not reported as killed.
create or replace function loadahead_private.job_was_killed(job_id bigint) returns boolean
language plpgsql volatile security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform from pg_locks l, loadahead_private.job_run j
    where
        j.id = job_id and l.locktype = 'advisory' and l.granted
        and l.database = (select oid from pg_database where datname = current_database())
        and l.classid = hashtext('loadahead job')::oid and l.objsubid = 2
        and l.objid = hashtext(j.id || ' ' || extract(epoch from j.started_at))::oid
        -- Any role can take the lock of a dead job.
        and not exists (
            select from pg_stat_activity a
            where a.pid = l.pid and not has_table_privilege(a.usesysid, 'loadahead_private.job_run', 'insert')
        );
    if found then
        return false;
    end if;
    return exists (select from loadahead_private.job_run where id = job_id and status = 'running');
end
$$;
