create or replace view loadahead.accuracy_daily as
with days as (
    select
        s.name as series, s.id as series_id, p.model, p.kind, p.backtest, p.weather, p.date, p.lead_days, p.lead_minutes,
        array_agg(p.point) as points
    from loadahead_private.score_point p
    join loadahead_private.series s on s.id = p.series_id
    where p.backtest_id is null or p.backtest is not null
    group by 1, 2, 3, 4, 5, 6, 7, 8, 9
)
select
    series, model, kind, backtest, weather, date, lead_days, lead_minutes,
    exists (select from loadahead_private.marked_day k where k.series_id = d.series_id and k.date = d.date) as special_day,
    m.samples, m.mae, m.rmse, m.mape, m.wape, m.bias, m.max_ape, m.peak_ape, m.nadir_ape, m.coverage_80, m.pinball,
    m.p95_ape, m.skill
from days d
cross join loadahead_private.measures_of(d.points) as m;

comment on view loadahead.accuracy_daily is 'Errors for each local day and lead, as of the last `score`.';
