create or replace view loadahead.forecast_replaced as
select
    i.series, i.model, i.kind, i.backtest, r.was_published as published, i.weather, i.fallback, i.issued_at, i.created_at,
    i.time, i.local_time, i.interval_minutes, i.lead_days, i.lead_hours, i.load, i.p05, i.p10, i.p25, i.p75, i.p90, i.p95,
    i.actual, i.late, i.load as model_load, r.replaced_at, r.replaced_by as author, r.replaced_note as note
from loadahead_private.run r
join loadahead_private.run_interval i on i.run_id = r.id
where r.replaced_purpose = 'live';

comment on view loadahead.forecast_replaced is
    'The original forecasts that `forecast --replace` replaced, without adjustments. They are not scored.';
comment on column loadahead.forecast_replaced.published is
    'Whether it was the official forecast until it was replaced.';
comment on column loadahead.forecast_replaced.note is 'Why it was replaced.';
