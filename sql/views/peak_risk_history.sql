create or replace view loadahead.peak_risk_history as
select
    s.name as series, r.model, b.name as backtest, r.weather, r.issued_at, k.date, k.lead_days,
    k.peak, k.peak_time, k.peak_time at time zone s.timezone as peak_local_time, k.peak_p10, k.peak_p90,
    k.month_peak_so_far, k.month_peak_chance, k.load_limit, k.limit_chance, k.low_limit, k.low_limit_chance
from loadahead_private.run r
join loadahead_private.series s on s.id = r.series_id
left join loadahead_private.backtest b on b.id = r.backtest_id
cross join loadahead_private.peak_risk_of(r.id) as k
where r.kind = 'day-ahead' and (r.published or r.purpose = 'backtest' and b.name is not null);

comment on view loadahead.peak_risk_history is
    '`peak_risk` for every published and backtest issue. It is computed when read, so filter on `series` and '
    '`issued_at`.';
comment on column loadahead.peak_risk_history.peak is
    'The day''s highest forecast interval mean, in MW. On the day of the issue, only the remaining hours count.';
comment on column loadahead.peak_risk_history.month_peak_so_far is
    'The month''s highest interval mean before the day of the issue, in MW, without flagged readings.';
comment on column loadahead.peak_risk_history.month_peak_chance is
    'The chance, 0 to 100, that the day has its month''s highest interval mean. It is a rough guide, especially for '
    'small loads.';
