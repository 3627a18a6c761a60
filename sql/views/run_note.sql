-- Each run's notes. Releases before 0.3.0 stored only the text,
-- so their notes get the cause model and the severity act.
create or replace view loadahead_private.run_note as
select
    r.id as run_id, n.position, n.note ->> 0 as cause, n.note ->> 1 as severity, n.note ->> 2 as detail,
    n.note ->> 3 as subject, (n.note ->> 4)::double precision as share
from loadahead_private.run r
cross join jsonb_array_elements(coalesce(r.notes, jsonb_build_array(jsonb_build_array('model', 'act', r.fallback))))
    with ordinality as n (note, position)
where r.fallback is not null;
