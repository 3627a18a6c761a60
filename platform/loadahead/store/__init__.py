"""Writes and reads runs, fits, track records and scores.

Rules for all code that writes to the database:

- A `delete` or `update` of a hypertable must bound its time by constants, or TimescaleDB unpacks every compressed
  chunk. tests/database/test_bounded_writes.py checks each plan.
- Join a hypertable by ranges, since a lookup of one row unpacks a thousand.
- A migration cannot change the type of a hypertable's column.
- Use `take_write_lock` for anything that a user's transaction may hold. It bounds the wait and names the holder.
- A forecast must not need such a lock, or update a row that a user's transaction changes.

The private tables are in the schema `loadahead_private`, and migrations/schema.sql has their columns:

- series, series_part, marked_day, station, area, area_station: the configuration. An area is a set of stations that
  series share.
- load, weather, weather_forecast, weather_forecast_daily, driver, driver_value: imported data. Tables that end in
  `_revision` keep replaced values.
- import, imported_forecast, weather_source, fetched_day, weather_call: who imported what, from which provider, and the
  progress of each fetch.
- change: the queue of spans that the refresh and `score` have yet to redo.
- load_flag, load_day, weather_flag, vintage_flag, load_verdict, weather_verdict: flags, each day's summary for judging
  later days, and users' verdicts.
- episode_entry, model_load_day: episodes as they became known, and each day's load as the models saw it.
- load_sum, load_estimate: totals summed from their parts, and the estimates for doubtful parts.
- load_held: interval means of load that is logged on change. The view `even_load` uses them in place of the rows.
- station_hour, area_share, area_hour, area_forecast, area_bias, area_source: hourly weather by station and area, and
  each source's bias and weights.
- fit, kept_arrays: trained models. Arrays that a refit keeps are stored once.
- run, forecast, backtest: issues and their values. The load has double precision, quantiles and causes single.
- current_run, current_nowcast: the run that readers get at each time, so that more vintages do not slow reading.
- adjustment, adjusted_value, open_adjustment: adjustments, their values, and those not yet committed.
- score_day, score_month, score_summary: errors by day and month, and what remains after pruning.
- acknowledgement, acknowledged_symptom, announced_symptom, unsent_notice: acknowledgements, and the sent and unsent
  notifications of each channel. Findings are not stored. symptoms.sql, gathered_symptoms.sql and findings.sql in
  sql/functions/ compute them.
- limit_risk: the limit chances of each newest forecast, with a digest of their inputs.
- delivery, delivery_series, delivery_send: deliveries, what each receiver has of each series, and the sends.
- job_run, job_lock, reader_login, zone_offsets: the job log, the rows that jobs lock, the reader's password, and the
  jobs' time zone offsets.
"""
