-- What a write lock is on, in words.
create or replace function loadahead_private.lock_subject(lock_name text, subject_id integer) returns text
language sql stable
as $$
    select case lock_name
        when 'load' then 'the load of ' || s.name
        when 'forecast' then 'the imported forecasts of ' || s.name
        when 'adjustments' then 'the adjustments of ' || s.name || h.others
        when 'publishing' then 'the next forecast of ' || s.name || h.others
        when 'weather' then 'the weather of ' || st.name
        when 'weather-forecast' then 'the weather forecasts of ' || st.name
        when 'drivers' then 'the driver ' || d.name
        when 'undo' then 'the undoing of imports'
        when 'apply' then 'the configuration'
    end
    from (
        select case
            when exists (select from loadahead_private.series_part where subject_id in (total_id, part_id))
            then ' and its hierarchy' else ''
        end
    ) as h (others)
    left join loadahead_private.series s on s.id = subject_id
    left join loadahead_private.station st on st.id = subject_id
    left join loadahead_private.driver d on d.id = subject_id
$$;

-- The transactions that hold write locks. It reads pg_locks, since the server tells the owner little else about the
-- sessions of other roles. A prepared transaction has no pid.
create or replace function loadahead_private.open_writers()
returns table (pid integer, since timestamptz, who text, holds text[], is_working boolean)
language sql volatile rows 5
as $$
    with locks as materialized (
        select * from pg_locks where granted and database = (select oid from pg_database where datname = current_database())
    ),
    writers as (
        select
            l.pid, l.virtualtransaction,
            to_timestamp(clock.seconds - (clock.seconds - l.objid::bigint) % 2147483648) as since
        from locks l, (select ceil(extract(epoch from clock_timestamp()))::bigint) as clock (seconds)
        where
            l.locktype = 'advisory' and l.classid = hashtext('loadahead writes since')::oid and l.objsubid = 2
            -- Any role can take an advisory lock, but not this one.
            and l.virtualtransaction in (
                select virtualtransaction from locks
                where relation = 'loadahead_private.job_lock'::regclass and mode <> 'AccessShareLock'
            )
    )
    select
        w.pid, w.since,
        format('%s (%s)', coalesce('pid ' || w.pid, 'a two-phase commit'), concat_ws(
            ', ', 'role ' || a.usename, nullif(a.application_name, ''), 'from ' || host(a.client_addr),
            'writing since ' || to_char(w.since at time zone 'UTC', 'YYYY-MM-DD HH24:MI "UTC"')
        )),
        array(
            select loadahead_private.lock_subject(name, l.objid::integer)
            from locks l
            join unnest(array[
                'load', 'forecast', 'adjustments', 'publishing', 'weather', 'weather-forecast', 'drivers', 'undo', 'apply'
            ]) as name on l.classid = hashtext('loadahead writes ' || name)::oid
            where l.virtualtransaction = w.virtualtransaction and l.locktype = 'advisory' and l.objsubid = 2
            order by 1
        ),
        coalesce(a.state = 'active', false)
    from writers w
    left join pg_stat_activity a on a.pid = w.pid
$$;

create or replace function loadahead_private.way_to_end(pids integer[]) returns text
language sql immutable strict
return case
    when pids[1] is null then 'Commit it or roll it back: the view pg_prepared_xacts has its name'
    else format(
        'Have it commit. Or end it, which discards what it wrote, with `select pg_terminate_backend(%s)` '
        'as its own role or an administrator',
        case when cardinality(pids) = 1 then pids[1]::text else 'PID' end
    )
end;

-- Whether a transaction has held uncommitted writes for longer than a feed normally takes. No row if none has.
create or replace function loadahead_private.writer_health(moment timestamptz)
returns table (check_name text, status text, latest_at timestamptz, detail text)
language sql volatile security definer rows 1 set search_path = pg_catalog, pg_temp set jit = off
as $$
    with slow as (
        select
            *, since < moment - case when is_working then interval '1 hour' else interval '15 minutes' end as is_stuck,
            row_number() over (order by since, pid) as position
        from loadahead_private.open_writers()
        where since < moment - case when is_working then interval '5 minutes' else interval '10 seconds' end
    )
    select
        'open_transaction', case when bool_or(is_stuck) then 'failing' else 'warning' end, min(since),
        string_agg(
            format(
                'The open transaction of %s holds %s%s.', who, array_to_string(holds, ', '),
                case when cardinality(holds) = 8 then ' and perhaps more' end
            ),
            ' ' order by position
        ) filter (where position <= 5)
            || case when count(*) > 5 then format(' %s more are open.', count(*) - 5) else '' end
            || ' No job sees what it wrote. ' || loadahead_private.way_to_end(array_agg(pid order by position)) || '.'
    from slow
    having count(*) > 0
$$;
