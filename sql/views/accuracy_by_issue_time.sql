create or replace view loadahead.accuracy_by_issue_time as
with issues as (
    select
        s.name as series, p.model, p.kind, p.backtest, p.weather,
        to_char(p.issued_at at time zone s.timezone, 'HH24:MI') as issue_time, p.lead_days,
        min(p.date) as first_date, max(p.date) as last_date, array_agg(p.point) as points
    from loadahead_private.score_point p
    join loadahead_private.series s on s.id = p.series_id
    where p.kind = 'day-ahead' and (p.backtest_id is null or p.backtest is not null)
    group by 1, 2, 3, 4, 5, 6, 7
)
select
    series, model, kind, backtest, weather, issue_time, lead_days, first_date, last_date,
    m.samples, m.mae, m.rmse, m.mape, m.wape, m.bias, m.max_ape, m.peak_ape, m.nadir_ape, m.coverage_80, m.pinball,
    m.p95_ape, m.skill
from issues
cross join loadahead_private.measures_of(points) as m;

comment on view loadahead.accuracy_by_issue_time is
    'Errors of every day-ahead issue, by its time of day and lead. The other accuracy views count only the issue at '
    'the series'' `issue_time`, or else the day''s first.';
comment on column loadahead.accuracy_by_issue_time.issue_time is 'The local time of the issue, as HH:MM.';
