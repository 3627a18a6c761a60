create or replace view loadahead.peak_risk as
select
    s.name as series, r.model, r.weather, r.issued_at, k.date, k.lead_days,
    k.peak, k.peak_time, k.peak_time at time zone s.timezone as peak_local_time, k.peak_p10, k.peak_p90,
    k.month_peak_so_far, k.month_peak_chance, k.load_limit, k.limit_chance, k.low_limit, k.low_limit_chance
from loadahead_private.series s
cross join lateral (
    select id, model, weather, issued_at
    from loadahead_private.run
    where series_id = s.id and kind = 'day-ahead' and published
    order by issued_at desc
    limit 1
) as r
cross join loadahead_private.peak_risk_of(r.id) as k
where s.active and (k.date > (s.config ->> 'ends')::date) is not true;

comment on view loadahead.peak_risk is
    'For each day of the newest published forecast, the chance that it sets its month''s peak and that it passes its limits. Days after a series ends are left out.';
comment on column loadahead.peak_risk.peak is
    'The highest forecast interval mean of the day, in MW. On the day of the issue, of the rest of the day.';
comment on column loadahead.peak_risk.peak_time is 'The start of the peak interval.';
comment on column loadahead.peak_risk.peak_local_time is 'The start of the peak interval on the series'' own clock.';
comment on column loadahead.peak_risk.peak_p10 is 'The p10 of the peak interval, in MW.';
comment on column loadahead.peak_risk.peak_p90 is 'The p90 of the peak interval, in MW.';
comment on column loadahead.peak_risk.month_peak_so_far is
    'The highest interval mean, in MW, of the month''s days before the day of the issue. Flagged readings are left out.';
comment on column loadahead.peak_risk.month_peak_chance is
    'The chance, 0 to 100, that the day ends up with the highest interval mean of its calendar month. It is rough, most of all for small loads.';
comment on column loadahead.peak_risk.load_limit is 'The high limit now set for that day, in MW.';
comment on column loadahead.peak_risk.limit_chance is
    'The chance, 0 to 100, that an interval mean of the day is above load_limit. Null without one.';
comment on column loadahead.peak_risk.low_limit is 'The low limit now set for that day, in MW.';
comment on column loadahead.peak_risk.low_limit_chance is
    'The chance, 0 to 100, that an interval mean of the day is below low_limit. Null without one.';
