create or replace view loadahead.imports as
select
    id, kind, source, author, created_at, new, revised, undone_at, undone_by,
    (
        select string_agg(p.name, ', ' order by p.name) from loadahead_private.weather_source p
        where p.id = any(i.weather_source_ids)
    ) as weather_source
from loadahead_private.import i;

comment on view loadahead.imports is 'Every import and every deletion of readings. `ingest undo` reverses one.';
comment on column loadahead.imports.id is 'The ID, which rises with each import.';
comment on column loadahead.imports.kind is 'load, weather, weather-forecast, forecast, drivers or load-deletion.';
comment on column loadahead.imports.source is
    'The imported files, or else standard input, fetch-weather, store_load, store_weather or delete_load.';
comment on column loadahead.imports.new is 'How many values it added.';
comment on column loadahead.imports.revised is 'How many stored values it changed or deleted.';
comment on column loadahead.imports.undone_at is 'When it was undone, or null.';
comment on column loadahead.imports.undone_by is 'Who undid it.';
comment on column loadahead.imports.weather_source is 'The providers of its weather forecasts. Null for other kinds.';
