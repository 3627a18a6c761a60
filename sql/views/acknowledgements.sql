create or replace view loadahead.acknowledgements as
select a.finding_id as id, s.name as series, a.cause, a.severity, a.detail, a.until, a.note, a.author, a.created_at
from loadahead_private.acknowledgement a
left join loadahead_private.series s on s.id = a.series_id;

comment on view loadahead.acknowledgements is 'Each time that a finding was acknowledged, with the finding as it was then.';
comment on column loadahead.acknowledgements.id is 'The id that the finding had in `attention`.';
comment on column loadahead.acknowledgements.series is 'The series that it was about. Null for several, or none.';
comment on column loadahead.acknowledgements.detail is 'What the finding said.';
comment on column loadahead.acknowledgements.until is 'When it comes back, unless it gets worse or is acknowledged again before.';
comment on column loadahead.acknowledgements.note is 'Why it can wait.';
comment on column loadahead.acknowledgements.author is 'The person who ran the command, or the role that called the function.';
comment on column loadahead.acknowledgements.created_at is 'When it was acknowledged.';
