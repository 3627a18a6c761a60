create or replace function loadahead_private.clock_text(moment timestamptz, timezone text) returns text
language sql stable
return to_char(moment at time zone timezone, 'YYYY-MM-DD HH24:MI');

-- A list that stays readable with hundreds of names.
create or replace function loadahead_private.some_of(names text[], most integer default 5) returns text
language sql stable
return array_to_string(names[:most], ', ')
    || case when cardinality(names) > most then format(' and %s more', cardinality(names) - most) else '' end;
