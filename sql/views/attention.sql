create or replace view loadahead.attention as
select distinct on (rank)
    id, rank, series, tags, cause, severity, detail, mw, since, acknowledged_until, acknowledged_by, series_count
from loadahead_private.findings(now())
order by rank;

comment on view loadahead.attention is
    'What needs a person now: one finding for each cause, however many series it touches. It is worked out when it is read, so it also shows that the jobs have stopped.';
comment on column loadahead.attention.id is 'For `acknowledge`. It lasts as long as the finding.';
comment on column loadahead.attention.series is
    'The series that the finding is about. Null if it is about several, or none: see attention_by_series.';
comment on column loadahead.attention.tags is 'The tags of all the series that it touches, joined by a comma and a space.';
comment on column loadahead.attention.detail is 'What is wrong and what to do. Its times are on the series'' own clock.';
