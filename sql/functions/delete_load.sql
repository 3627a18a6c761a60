-- Planned for each call, so that TimescaleDB leaves the chunks outside the span alone.
create or replace function loadahead.delete_load(series text, first timestamptz, last timestamptz) returns bigint
language plpgsql security definer set search_path = pg_catalog, pg_temp set plan_cache_mode = force_custom_plan
as $$
declare
    of_series integer := loadahead_private.series_to_write(series);
    of_import integer;
    readings bigint;
    earliest timestamptz;
    latest timestamptz;
begin
    if (first <= last) is not true then
        raise invalid_parameter_value using message = 'Pass the times of the first and the last reading, in that order';
    end if;
    select count(*), min(l.time), max(l.time) into readings, earliest, latest
    from loadahead_private.load l
    where l.series_id = of_series and l.time between first and last;
    if readings = 0 then
        raise invalid_parameter_value using
            message = format('%s has no reading of its own from %s to %s. Check the UTC offset', series, first, last);
    end if;

    -- Each deletion is undone by itself.
    of_import := nextval('loadahead_private.import_id_seq');
    perform loadahead_private.allow_decompression();
    with deleted as (
        delete from loadahead_private.load l
        where l.series_id = of_series and l.time between earliest and latest
        returning l.time, l.load, l.provisional, l.import_id
    )
    insert into loadahead_private.load_revision (series_id, time, load, provisional, import_id, replaced_by)
    select of_series, d.time, d.load, d.provisional, d.import_id, of_import from deleted d;
    perform loadahead_private.record_import(
        of_import, 'load-deletion', 'delete_load', of_series, earliest, latest, 0, readings, null
    );
    perform loadahead_private.note_removed_load(of_series, earliest, latest);
    return readings;
end
$$;

revoke all on function loadahead.delete_load from public;
comment on function loadahead.delete_load is
    'Deletes the readings from `first` to `last`, both included, and returns their number. They stay in '
    '`load_revisions`, and `ingest undo` restores them.';
