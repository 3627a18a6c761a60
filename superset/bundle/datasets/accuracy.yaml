table_name: loadahead_accuracy
uuid: caac125d-3fd8-5f77-8a38-08a02e804579
version: 1.0.0
database_uuid: a2e520d0-e0a6-5182-b1a4-f2466306b91d
schema: loadahead
description: The error of the published day-ahead forecast on each whole day of the last 30.
main_dttm_col: date
sql: |
  select series, date, hours, mae, model_mae, naive_mae, bias, mean_load, peak_error, flagged_share
  from loadahead.accuracy_published
  where date >= current_date - 30 and complete
columns:
  - {column_name: series, type: TEXT, verbose_name: Series}
  - {column_name: date, type: DATE, is_dttm: true, verbose_name: Day}
  - {column_name: hours, type: FLOAT}
  - {column_name: mae, type: FLOAT}
  - {column_name: model_mae, type: FLOAT}
  - {column_name: naive_mae, type: FLOAT}
  - {column_name: bias, type: FLOAT}
  - {column_name: mean_load, type: FLOAT}
  - {column_name: peak_error, type: FLOAT}
  - {column_name: flagged_share, type: FLOAT}
metrics:
  # Days are weighted by their hours.
  - metric_name: Published
    expression: sum(mae * hours) / sum(hours)
  - metric_name: Unadjusted
    expression: sum(model_mae * hours) / sum(hours)
  - metric_name: Repeating last week
    expression: sum(naive_mae * hours) / sum(case when naive_mae is not null then hours end)
  - metric_name: Days
    expression: count(*)
  - metric_name: Error, %
    expression: 100 * sum(mae * hours) / nullif(sum(mean_load * hours), 0)
  - metric_name: Error, MW
    expression: sum(mae * hours) / sum(hours)
  - metric_name: Unadjusted, MW
    expression: sum(model_mae * hours) / sum(hours)
  - metric_name: Bias, MW
    expression: sum(bias * hours) / sum(hours)
  - metric_name: Peak error, MW
    expression: avg(abs(peak_error))
  - metric_name: From flagged readings, %
    expression: sum(flagged_share * mae * hours) / nullif(sum(mae * hours), 0)
