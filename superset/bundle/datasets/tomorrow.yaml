table_name: loadahead_tomorrow
uuid: 6c3218cb-a293-5443-ba6b-27346a587461
version: 1.0.0
database_uuid: a2e520d0-e0a6-5182-b1a4-f2466306b91d
schema: loadahead
description: One row of text for each series, which names a stale forecast instead of showing it.
sql: |
  select
      series, timezone,
      coalesce(trouble, to_char(peak, case
          when abs(peak) >= 1000 then 'FM999,990' when abs(peak) >= 100 then 'FM990.0' when abs(peak) >= 10 then 'FM90.00'
          when abs(peak) >= 1 then 'FM90.000' else 'FM0.0000'
      end) || ' MW') as peak,
      case when trouble is null then to_char(peak_local_time, 'Dy HH24:MI') end as peak_at,
      case
          when trouble is not null then null
          when coalesce(r.load_limit, low_limit) is null then 'No limit'
          else round(greatest(limit_chance, low_limit_chance)) || '%'
      end as chance,
      to_char(issued_at at time zone timezone, 'Dy FMDD Mon HH24:MI') as issued
  from loadahead.series
  left join (
      select peak_risk.* from loadahead.peak_risk join loadahead.series using (series)
      where date = date(now() at time zone timezone) + 1
  ) as r using (series)
  cross join lateral (
      select case
          when issued_at is null then 'No forecast'
          -- Stale after 25 hours: one day between issues, plus an hour for the job.
          when issued_at at time zone timezone < now() at time zone timezone - interval '25 hours' then 'Stale forecast'
      end as trouble
  ) as t
columns:
  - {column_name: series, type: TEXT, verbose_name: Series}
  - {column_name: timezone, type: TEXT, verbose_name: Times are on the clock of}
  - {column_name: peak, type: TEXT, verbose_name: Peak}
  - {column_name: peak_at, type: TEXT, verbose_name: At}
  - {column_name: chance, type: TEXT, verbose_name: Chance of passing a limit}
  - {column_name: issued, type: TEXT, verbose_name: Forecast issued}
metrics: []
