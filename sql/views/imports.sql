create or replace view loadahead.imports as
select
    id, kind, source, author, created_at, new, revised, undone_at, undone_by,
    (
        select string_agg(p.name, ', ' order by p.name) from loadahead_private.weather_source p
        where p.id = any(i.weather_source_ids)
    ) as weather_source
from loadahead_private.import i;

comment on view loadahead.imports is 'Every import and every deletion of readings. `ingest undo` takes one back.';
comment on column loadahead.imports.id is 'Rises with each import.';
comment on column loadahead.imports.kind is 'load, weather, weather-forecast, forecast, drivers or load-deletion.';
comment on column loadahead.imports.source is
    'The files, or standard input, fetch-weather, store_load, store_weather or delete_load.';
comment on column loadahead.imports.author is 'The login name behind a command, or the role that called a function.';
comment on column loadahead.imports.created_at is 'When it began.';
comment on column loadahead.imports.new is 'How many values it added.';
comment on column loadahead.imports.revised is 'How many stored values it changed or deleted.';
comment on column loadahead.imports.undone_at is 'When it was taken back. Null while it stands.';
comment on column loadahead.imports.undone_by is 'Who took it back.';
comment on column loadahead.imports.weather_source is 'The providers of its weather forecasts. Null for other kinds.';
