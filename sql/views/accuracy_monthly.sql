create or replace view loadahead.accuracy_monthly as
select
    s.name as series, c.model, c.kind, b.name as backtest, c.weather, c.month, c.lead_days, c.lead_minutes,
    m.samples, m.mae, m.rmse, m.mape, m.wape, m.bias, m.max_ape, m.peak_ape, m.nadir_ape, m.coverage_80, m.pinball,
    m.p95_ape, m.skill
from loadahead_private.score_month c
join loadahead_private.series s on s.id = c.series_id
left join loadahead_private.backtest b on b.id = c.backtest_id
cross join lateral (select (c.measures).*) as m
where c.backtest_id is null or b.name is not null;

comment on view loadahead.accuracy_monthly is
    'Errors by local month and lead, for one issue a day, as of the last `score`.';
