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
    'For each day of the newest published forecast, the chances of setting the month''s peak and of passing a limit. '
    'Days after a series ends are left out.';
comment on column loadahead.peak_risk.peak is
    'The day''s highest forecast interval mean, in MW. On the day of the issue, only the remaining hours count.';
comment on column loadahead.peak_risk.month_peak_so_far is
    'The month''s highest interval mean before the day of the issue, in MW, without flagged readings.';
comment on column loadahead.peak_risk.month_peak_chance is
    'The chance, 0 to 100, that the day has its month''s highest interval mean. It is a rough guide, especially for '
    'small loads.';
