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
    'peak_risk as of every published and replayed issue. It is worked out when read, so filter on series and issued_at.';
comment on column loadahead.peak_risk_history.peak is
    'The highest forecast interval mean of the day, in MW. On the day of the issue, of the rest of the day.';
comment on column loadahead.peak_risk_history.peak_time is 'The start of the peak interval.';
comment on column loadahead.peak_risk_history.peak_local_time is 'The start of the peak interval on the series'' own clock.';
comment on column loadahead.peak_risk_history.peak_p10 is 'The p10 of the peak interval, in MW.';
comment on column loadahead.peak_risk_history.peak_p90 is 'The p90 of the peak interval, in MW.';
comment on column loadahead.peak_risk_history.month_peak_so_far is
    'The highest interval mean, in MW, of the month''s days before the day of the issue. Flagged readings are left out.';
comment on column loadahead.peak_risk_history.month_peak_chance is
    'The chance, 0 to 100, that the day ends up with the highest interval mean of its calendar month. It is rough, most of all for small loads.';
comment on column loadahead.peak_risk_history.load_limit is 'The high limit now set for that day, in MW.';
comment on column loadahead.peak_risk_history.limit_chance is
    'The chance, 0 to 100, that an interval mean of the day is above load_limit. Null without one.';
comment on column loadahead.peak_risk_history.low_limit is 'The low limit now set for that day, in MW.';
comment on column loadahead.peak_risk_history.low_limit_chance is
    'The chance, 0 to 100, that an interval mean of the day is below low_limit. Null without one.';
