-- Applies a new or withdrawn adjustment to the published forecasts. A forecast that is published before the caller
-- commits cannot see the change, and does not wait for it. A deferred trigger adjusts such forecasts at the commit.
create or replace procedure loadahead_private.adjust_span(
    tied integer[], first_time timestamptz, end_time timestamptz, moment timestamptz
)
language plpgsql
as $$
begin
    set constraints loadahead_private.catch_up deferred;
    -- Runs draw their ids under the lock 'publishing', so those that are not visible yet have higher ones.
    insert into loadahead_private.open_adjustment
    select tied, first_time, end_time, coalesce(max(r.id), 0)
    from (
        select id from loadahead_private.run
        where series_id = any(tied) and kind = 'day-ahead' and published and ends_at > first_time and starts_at < end_time
        offset 0
    ) as r;
    call loadahead_private.apply_adjustments(tied, first_time, end_time, moment);
end
$$;

create or replace function loadahead_private.adjust_newer_runs() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
declare
    tied integer[] := '{}';
    member integer;
    issue timestamptz;
begin
    -- The configuration may have changed meanwhile.
    foreach member in array new.tied loop
        if member <> all(tied) then
            tied := tied || loadahead_private.lock_hierarchy('publishing', member);
        end if;
    end loop;
    for issue in
        select distinct issued_at from loadahead_private.run
        where
            series_id = any(tied) and kind = 'day-ahead' and published and id > new.newest_run
            and ends_at > new.first_time and starts_at < new.end_time
    loop
        call loadahead_private.apply_adjustments(tied, new.first_time, new.end_time, clock_timestamp(), issue);
    end loop;
    delete from loadahead_private.open_adjustment;
    return null;
end
$$;

drop trigger if exists catch_up on loadahead_private.open_adjustment;
create constraint trigger catch_up after insert on loadahead_private.open_adjustment
deferrable initially deferred for each row execute function loadahead_private.adjust_newer_runs();
