create or replace function loadahead.withdraw_adjustment(id bigint) returns void
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
declare
    chosen loadahead_private.adjustment;
    tied integer[];
    other integer;
begin
    select * into chosen from loadahead_private.adjustment a where a.id = withdraw_adjustment.id;
    if not found then
        raise invalid_parameter_value using
            message = format('There is no adjustment %s. The view loadahead.adjustments lists the IDs', coalesce(id::text, 'null'));
    end if;
    tied := loadahead_private.start_adjusting(chosen.series_id);
    update loadahead_private.adjustment a
    set withdrawn_at = clock_timestamp(), withdrawn_by = loadahead_private.author(), applies_until = least(a.ends_at, greatest(
        a.applies_from,
        date_bin(make_interval(mins => s.interval_minutes), loadahead_private.adjusting_time(tied), s.grid_origin)
    ))
    from loadahead_private.series s
    where a.id = chosen.id and a.withdrawn_at is null and s.id = a.series_id
    returning a.* into chosen;
    if not found then
        raise invalid_parameter_value using
            message = format('Adjustment %s is already withdrawn. The view loadahead.adjustments says by whom', id);
    end if;
    -- The configuration may since have untied series that it moved.
    foreach other in array chosen.hierarchy loop
        if other <> all(tied) then
            tied := tied || loadahead_private.lock_hierarchy('adjustments', other);
        end if;
    end loop;
    call loadahead_private.adjust_span(tied, chosen.applies_until, chosen.ends_at, chosen.withdrawn_at);
    call loadahead_private.note_adjustment(chosen, chosen.applies_from);
    call loadahead_private.announce_adjustment('withdrawal', chosen, chosen.applies_until);
end
$$;

revoke all on function loadahead.withdraw_adjustment from public;
comment on function loadahead.withdraw_adjustment is
    'Removes an adjustment from the intervals that have not ended. It stays listed in `adjustments`.';
