table_name: loadahead_curves
uuid: 4f855ab7-97a5-5c2b-8ea7-52659e1c7943
version: 1.0.0
database_uuid: a2e520d0-e0a6-5182-b1a4-f2466306b91d
schema: loadahead
description: Forecast, actual load and limits. Filter on series and time, and plot against local_time.
main_dttm_col: time
sql: |
  -- A union, since PostgreSQL then pushes a chart's filters down into each view.
  select
      series, time, local_time, load as forecast, p10, p90, model_load,
      -- Stale after 25 hours: one day between issues, plus an hour for the job.
      issued_at at time zone timezone < least(time, now()) at time zone timezone - interval '25 hours' as stale,
      null::float8 as actual, null::float8 as load_limit, null::float8 as low_limit
  from loadahead.forecast_latest
  join loadahead.series using (series)
  union all
  -- A meter may be finer than the forecast.
  select
      series, time, date_bin(interval_minutes * interval '1 minute', local_time, timestamp '2000-01-01'),
      null, null, null, null, null, load, null, null
  from loadahead.load
  join loadahead.series using (series)
  where flag is distinct from 'rejected'
  union all
  select series, local_time at time zone timezone, local_time, null, null, null, null, null, null, r.load_limit, r.low_limit
  from loadahead.peak_risk r
  join loadahead.series using (series)
  cross join generate_series(date::timestamp, date + interval '23:59', interval_minutes * interval '1 minute') as local_time
  where coalesce(r.load_limit, r.low_limit) is not null
columns:
  - {column_name: series, type: TEXT, verbose_name: Series}
  - {column_name: time, type: TIMESTAMPTZ, is_dttm: true}
  - {column_name: local_time, type: TIMESTAMP, is_dttm: true}
  - {column_name: forecast, type: FLOAT}
  - {column_name: p10, type: FLOAT}
  - {column_name: p90, type: FLOAT}
  - {column_name: model_load, type: FLOAT}
  - {column_name: stale, type: BOOLEAN}
  - {column_name: actual, type: FLOAT}
  - {column_name: load_limit, type: FLOAT}
  - {column_name: low_limit, type: FLOAT}
metrics:
  # Each is empty if several series are chosen, since their mean could be mistaken for one series' load.
  - metric_name: Actual
    expression: case when min(series) = max(series) then avg(actual) end
  - metric_name: Forecast
    expression: case when min(series) = max(series) then avg(case when not stale then forecast end) end
  - metric_name: Stale forecast
    expression: case when min(series) = max(series) then avg(case when stale then forecast end) end
  # Superset shades between two metrics with these endings. Unlike a stacked area, that also works below zero.
  - metric_name: Forecast__yhat_lower
    expression: case when min(series) = max(series) then avg(case when not stale then p10 end) end
  - metric_name: Forecast__yhat_upper
    expression: case when min(series) = max(series) then avg(case when not stale then p90 end) end
  - metric_name: Stale forecast__yhat_lower
    expression: case when min(series) = max(series) then avg(case when stale then p10 end) end
  - metric_name: Stale forecast__yhat_upper
    expression: case when min(series) = max(series) then avg(case when stale then p90 end) end
  - metric_name: Unadjusted
    expression: case when min(series) = max(series) then avg(nullif(model_load, forecast)) end
  - metric_name: Limit
    expression: case when min(series) = max(series) then min(load_limit) end
  - metric_name: Low limit
    expression: case when min(series) = max(series) then max(low_limit) end
