create or replace view loadahead.error_attribution as
with days as (
    select
        h.series, h.model, h.backtest, h.issued_at, h.local_time::date as date, count(*) as samples,
        avg(abs(f.load - h.actual)) as mae, avg(abs(h.load - h.actual)) as model_mae,
        avg(f.load - h.actual) as bias, avg(h.load - h.actual) as model_bias, avg(abs(f.load - h.load)) as weather_error
    from loadahead_private.run_interval h
    join loadahead_private.run rerun on rerun.id = h.run_id
    -- A rerun is not reconciled, so it is compared with the forecast before reconciling.
    cross join lateral (
        select r.id
        from loadahead_private.run r
        where
            r.series_id = rerun.series_id and r.model = rerun.model and r.issued_at = rerun.issued_at
            and r.purpose in ('unreconciled', 'live', 'backtest') and r.backtest_id is not distinct from rerun.backtest_id
        order by r.purpose = 'unreconciled' desc
        limit 1
    ) as original
    join loadahead_private.forecast f on f.run_id = original.id and f.time = h.time
    where h.purpose = 'hindsight' and h.weather = 'observed' and h.lead_days = 1 and h.actual is not null
    group by 1, 2, 3, 4, 5
)
select
    series, model, backtest, issued_at, date, samples, mae, model_mae, mae - model_mae as weather_mae,
    100 * (mae - model_mae) / nullif(mae, 0) as weather_share, bias, model_bias, bias - model_bias as weather_bias,
    weather_error, 100 * weather_error / nullif(weather_error + model_mae, 0) as weather_error_share
from days;

comment on view loadahead.error_attribution is
    'Each day-ahead error, split between the model and the weather forecast by a rerun with observed weather. '
    'Adjustments and reconciliation are left out. A backtest needs `--hindsight`.';
comment on column loadahead.error_attribution.model_mae is 'The mean absolute error with observed weather, in MW.';
comment on column loadahead.error_attribution.weather_mae is
    '`mae` minus `model_mae`, in MW. Negative if the weather forecast''s error offset the model''s.';
comment on column loadahead.error_attribution.weather_share is
    '`weather_mae` as a percentage of `mae`: what perfect weather would have saved. It is small if the two errors '
    'offset each other.';
comment on column loadahead.error_attribution.model_bias is 'The bias with observed weather, in MW.';
comment on column loadahead.error_attribution.weather_bias is '`bias` minus `model_bias`, in MW.';
comment on column loadahead.error_attribution.weather_error is
    'The mean absolute difference between the forecast and its rerun, in MW.';
comment on column loadahead.error_attribution.weather_error_share is
    '`weather_error` as a percentage of `weather_error` plus `model_mae`. Above 50, the weather forecast caused the '
    'larger error.';
