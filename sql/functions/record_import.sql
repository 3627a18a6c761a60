-- All calls of one SQL function in a transaction form one import, so that a statement that stores a table row by row is
-- undone as a whole. A setting holds the ctid of the import's row, since a lookup by key would scan all its old versions.
create or replace function loadahead_private.open_import(function_name text) returns integer
language plpgsql set enable_seqscan = off
as $$
declare
    address tid := nullif(current_setting('loadahead.import_of_' || function_name, true), '');
begin
    return coalesce(
        (
            select id from loadahead_private.import
            where ctid = address and created_at = now() and source = function_name
        ),
        nextval('loadahead_private.import_id_seq')
    );
end
$$;

-- Adds what one call stored to the import that open_import named.
create or replace function loadahead_private.record_import(
    of_import integer, import_kind text, function_name text, of_source integer, earliest timestamptz,
    latest timestamptz, added bigint, changed bigint, repeated int4range
) returns void
language plpgsql set enable_seqscan = off
as $$
declare
    setting text := 'loadahead.import_of_' || function_name;
    address tid := nullif(current_setting(setting, true), '');
    this_source int4multirange := int4multirange(int4range(of_source, of_source + 1));
begin
    update loadahead_private.import i
    set new = i.new + added, revised = i.revised + changed,
        first_time = least(i.first_time, earliest), last_time = greatest(i.last_time, latest),
        repeats = coalesce(range_merge(i.repeats, repeated), i.repeats, repeated),
        -- A long list would be written again by each call.
        source_ids = this_source + case
            when pg_column_size(i.source_ids) < 500 then i.source_ids
            else int4multirange(range_merge(i.source_ids))
        end
    where i.ctid = address and i.id = of_import
    returning i.ctid into address;
    if not found then
        insert into loadahead_private.import (id, kind, source, author, source_ids, first_time, last_time, new, revised, repeats)
        values (
            of_import, import_kind, function_name, loadahead_private.author(), this_source, earliest, latest, added,
            changed, repeated
        )
        returning ctid into address;
    end if;
    perform set_config(setting, address::text, true);
end
$$;
