-- Adjusting and publishing take turns within a hierarchy, so that neither misses the other. Returns its series.
create or replace function loadahead_private.lock_adjustments(of_series integer) returns integer[]
language plpgsql
as $$
declare
    hierarchy integer[];
begin
    with recursive tied (id) as (
        select of_series
        union
        select case t.id when p.total_id then p.part_id else p.total_id end
        from tied t
        join loadahead_private.series_part p on t.id in (p.total_id, p.part_id)
    )
    select array_agg(id order by id) into hierarchy from tied;
    perform loadahead_private.take_lock('adjustments', hierarchy[1]);
    return hierarchy;
end
$$;

-- The same for a user's own transaction, which may be of any kind and may be left open.
create or replace function loadahead_private.start_adjusting(of_series integer) returns integer[]
language plpgsql
as $$
begin
    if current_setting('transaction_isolation') not in ('read committed', 'read uncommitted') then
        raise invalid_transaction_state using
            message = 'This transaction cannot see a forecast that goes out meanwhile. Use isolation level read committed';
    end if;
    -- The next forecast waits for the commit.
    if current_setting('idle_in_transaction_session_timeout') = '0' then
        perform set_config('idle_in_transaction_session_timeout', '5min', true);
    end if;
    return loadahead_private.lock_adjustments(of_series);
end
$$;
