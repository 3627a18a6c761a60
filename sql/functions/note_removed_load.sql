-- Queues the span from which readings were removed. A total that has none left is the sum of its parts again, at all times.
create or replace function loadahead_private.note_removed_load(of_series integer, earliest timestamptz, latest timestamptz)
returns void
language plpgsql
as $$
begin
    if exists (select from loadahead_private.series_part where total_id = of_series)
        and not exists (select from loadahead_private.load where series_id = of_series)
    then
        earliest := '1900-01-01Z';
        latest := '2200-01-01Z';
    end if;
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values ('load', of_series, earliest, latest);
end
$$;
