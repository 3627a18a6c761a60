create or replace view loadahead.attention as
select distinct on (rank)
    id, rank, series, tags, cause, severity, detail, mw, since, acknowledged_until, acknowledged_by, series_count
from loadahead_private.findings(now())
order by rank;

comment on view loadahead.attention is
    'The open findings: one row for each problem, however many series it affects. It is computed when read, so it '
    'also shows that jobs have stopped.';
comment on column loadahead.attention.id is
    'The ID for `acknowledge`. It can change until the finding has been sent by `notify` or acknowledged.';
comment on column loadahead.attention.series is
    'The affected series. Null for several, or none: see `attention_by_series`.';
comment on column loadahead.attention.tags is 'The tags of all affected series, separated by a comma and a space.';
comment on column loadahead.attention.detail is 'What is wrong and what to do. Times are local.';
