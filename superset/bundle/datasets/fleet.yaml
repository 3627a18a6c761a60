table_name: loadahead_fleet
uuid: 305747ca-9d3a-52e9-9913-243012396d5d
version: 1.0.0
database_uuid: a2e520d0-e0a6-5182-b1a4-f2466306b91d
schema: loadahead
description: Tomorrow for each active series, with its recent error and its top finding.
sql: |
  select
      series, f.tags, timezone, issued_at at time zone timezone as issued,
      case
          when issued_at is null then 'none'
          -- Stale after 25 hours: one day between issues, plus an hour for the job.
          when issued_at at time zone timezone < now() at time zone timezone - interval '25 hours' then 'stale'
          else 'fresh'
      end as forecast,
      peak_local_time, peak, energy, greatest(limit_chance, low_limit_chance) as chance, recent_wape, usual_wape,
      case when acknowledged_until is null then severity else 'acknowledged' end || ': ' || cause as finding,
      row_number() over (order by finding_rank is null, acknowledged_until is not null, finding_rank, series) as place
  from loadahead.fleet f
  join loadahead.series using (series)
columns:
  - {column_name: series, type: TEXT, verbose_name: Series}
  - {column_name: tags, type: TEXT, verbose_name: Tags}
  - {column_name: timezone, type: TEXT, verbose_name: Clock}
  - {column_name: issued, type: TIMESTAMP, is_dttm: true, verbose_name: Issued}
  - {column_name: forecast, type: TEXT, verbose_name: Forecast}
  - {column_name: peak_local_time, type: TIMESTAMP, is_dttm: true, verbose_name: Peak at}
  - {column_name: peak, type: FLOAT, verbose_name: "Peak, MW"}
  - {column_name: energy, type: FLOAT, verbose_name: "Energy, MWh"}
  - {column_name: chance, type: FLOAT, verbose_name: "Past a limit, %"}
  - {column_name: recent_wape, type: FLOAT, verbose_name: "Week's error, %"}
  - {column_name: usual_wape, type: FLOAT, verbose_name: "Usual error, %"}
  - {column_name: finding, type: TEXT, verbose_name: Top finding}
  - {column_name: place, type: INTEGER}
metrics: []
