create or replace view loadahead.acknowledgements as
select a.finding_id as id, s.name as series, a.cause, a.severity, a.detail, a.until, a.note, a.author, a.created_at
from loadahead_private.acknowledgement a
left join loadahead_private.series s on s.id = a.series_id;

comment on view loadahead.acknowledgements is 'Every acknowledgement, with the finding as it was at that time.';
comment on column loadahead.acknowledgements.id is 'The finding''s ID in `attention`.';
comment on column loadahead.acknowledgements.series is 'The affected series. Null for several, or none.';
comment on column loadahead.acknowledgements.detail is 'The text of the finding.';
comment on column loadahead.acknowledgements.until is 'When the acknowledgement expires.';
comment on column loadahead.acknowledgements.note is 'Why the finding can wait.';
