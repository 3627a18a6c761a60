table_name: loadahead_days
uuid: 9adc4429-0c82-5d4c-a4da-99994fcdc080
version: 1.0.0
database_uuid: a2e520d0-e0a6-5182-b1a4-f2466306b91d
schema: loadahead
description: Each day of the newest forecast, from today on.
main_dttm_col: date
sql: |
  select
      series, date,
      -- Stale after 25 hours: one day between issues, plus an hour for the job.
      case
          when issued_at at time zone timezone < now() at time zone timezone - interval '25 hours' then 'stale' else 'fresh'
      end as forecast,
      peak, peak_local_time, peak_p10, peak_p90, month_peak_chance, r.load_limit, limit_chance, low_limit, low_limit_chance
  from loadahead.peak_risk r
  join loadahead.series using (series)
  where date >= date(now() at time zone timezone)
columns:
  - {column_name: series, type: TEXT, verbose_name: Series}
  - {column_name: date, type: DATE, is_dttm: true, verbose_name: Day}
  - {column_name: forecast, type: TEXT, verbose_name: Forecast}
  - {column_name: peak, type: FLOAT, verbose_name: "Peak, MW"}
  - {column_name: peak_local_time, type: TIMESTAMP, is_dttm: true, verbose_name: At}
  - {column_name: peak_p10, type: FLOAT, verbose_name: "p10, MW"}
  - {column_name: peak_p90, type: FLOAT, verbose_name: "p90, MW"}
  - {column_name: month_peak_chance, type: FLOAT, verbose_name: "Month's peak, %"}
  - {column_name: load_limit, type: FLOAT, verbose_name: "Limit, MW"}
  - {column_name: limit_chance, type: FLOAT, verbose_name: "Over it, %"}
  - {column_name: low_limit, type: FLOAT, verbose_name: "Low limit, MW"}
  - {column_name: low_limit_chance, type: FLOAT, verbose_name: "Under it, %"}
metrics: []
