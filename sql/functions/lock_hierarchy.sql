-- The series that sum_of ties to this one, itself included.
create or replace function loadahead_private.hierarchy_of(of_series integer) returns integer[]
language plpgsql stable
as $$
begin
    return (
        with recursive tied (id) as (
            select of_series
            union
            select case t.id when p.total_id then p.part_id else p.total_id end
            from tied t
            join loadahead_private.series_part p on t.id in (p.total_id, p.part_id)
        )
        select array_agg(id order by id) from tied
    );
end
$$;

-- Takes one of a hierarchy's two locks, and returns the hierarchy's series. 'adjustments' serialises adjustments.
-- 'publishing' is held while a forecast is published, and by an adjustment only while it commits: see adjust_span.
create or replace function loadahead_private.lock_hierarchy(lock_name text, of_series integer) returns integer[]
language plpgsql
as $$
declare
    hierarchy integer[] := loadahead_private.hierarchy_of(of_series);
begin
    perform loadahead_private.take_write_lock(lock_name, hierarchy[1]);
    return hierarchy;
end
$$;

-- Takes the lock 'adjustments' in a user's own transaction, whose isolation level must be checked first.
create or replace function loadahead_private.start_adjusting(of_series integer) returns integer[]
language plpgsql
as $$
begin
    if current_setting('transaction_isolation') not in ('read committed', 'read uncommitted') then
        raise invalid_transaction_state using
            message = 'This transaction cannot see a forecast that is published while it runs. Use isolation level read committed';
    end if;
    return loadahead_private.lock_hierarchy('adjustments', of_series);
end
$$;
