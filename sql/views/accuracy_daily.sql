create or replace view loadahead.accuracy_daily as
with days as (
    select
        s.name as series, s.id as series_id, p.model, p.kind, p.backtest, p.weather, p.date, p.lead_days, p.lead_minutes,
        array_agg(p.point) as points
    from loadahead_private.score_point p
    join loadahead_private.series s on s.id = p.series_id
    where p.counted and (p.backtest_id is null or p.backtest is not null)
    group by 1, 2, 3, 4, 5, 6, 7, 8, 9
),
measured as (
    select series, series_id, model, kind, backtest, weather, date, lead_days, lead_minutes, m.*
    from days
    cross join loadahead_private.measures_of(points) as m
    union all
    select s.name, s.id, p.model, 'nowcast', null, p.weather, p.date, null, p.lead_minutes, (p.measures).*
    from loadahead_private.score_summary p
    join loadahead_private.series s on s.id = p.series_id
)
select
    series, model, kind, backtest, weather, date, lead_days, lead_minutes,
    exists (select from loadahead_private.marked_day k where k.series_id = d.series_id and k.date = d.date) as special_day,
    samples, mae, rmse, mape, wape, bias, max_ape, peak_ape, nadir_ape, coverage_80, pinball, p95_ape, skill
from measured d;

comment on view loadahead.accuracy_daily is
    'Errors by local day and lead, for one issue a day, as of the last `score`.';
