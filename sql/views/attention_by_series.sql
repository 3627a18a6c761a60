create or replace view loadahead.attention_by_series as
select distinct on (f.rank, s.series)
    f.id, f.rank, s.series, s.tags, f.cause, f.severity,
    case
        when f.series <> s.series then f.series || ': ' || f.detail
        when f.series is null and f.is_main and f.cause <> 'job' then f.own_detail
        else f.detail
    end as detail,
    f.mw, f.since, f.acknowledged_until, f.acknowledged_by, f.series_count
from loadahead_private.findings(now()) f
join loadahead_private.series p on p.id = f.series_id
join loadahead.series s on s.series = p.name
order by f.rank, s.series, f.is_main desc, f.topic;

comment on view loadahead.attention_by_series is 'The findings of `attention`, with one row for each affected series.';
comment on column loadahead.attention_by_series.id is 'The finding''s ID in `attention`.';
comment on column loadahead.attention_by_series.detail is 'What is wrong with this series, and what to do.';
