create or replace view loadahead.forecast_peaks as
with days as (
    select
        s.name as series, s.timezone, r.id as run_id, r.model, b.name as backtest, r.published, r.weather, r.issued_at,
        r.interval_minutes, r.series_id, day::date as date,
        day at time zone s.timezone as starts_at, (day + interval '1 day') at time zone s.timezone as ends_at,
        r.published and r.issued_at = max(r.issued_at) filter (where r.published) over (partition by s.name, day::date)
            as latest
    from loadahead_private.run r
    join loadahead_private.series s on s.id = r.series_id
    left join loadahead_private.backtest b on b.id = r.backtest_id
    cross join generate_series(
        date_trunc('day', r.starts_at at time zone s.timezone), r.ends_at at time zone s.timezone, '1 day'
    ) as day
    where
        r.kind = 'day-ahead' and (r.purpose in ('live', 'imported') or r.purpose = 'backtest' and b.name is not null)
        -- The highest value in the rest of a day is not the day's peak.
        and day at time zone s.timezone >= r.starts_at and (day + interval '1 day') at time zone s.timezone <= r.ends_at
)
select
    d.series, d.model, d.backtest, d.published, d.latest, d.weather, d.issued_at, d.date,
    d.date - (d.issued_at at time zone d.timezone)::date as lead_days,
    peak.load as peak, peak.time as peak_time, peak.time at time zone d.timezone as peak_local_time,
    peak.p10 as peak_p10, peak.p90 as peak_p90,
    nadir.load as nadir, nadir.time as nadir_time, nadir.time at time zone d.timezone as nadir_local_time,
    actual.peak as actual_peak, actual.nadir as actual_nadir
from days d
cross join lateral (
    select time, load, p10, p90, count(*) over () as intervals
    from loadahead_private.adjusted_forecast
    where run_id = d.run_id and time >= d.starts_at and time < d.ends_at
    order by load desc, time
    limit 1
) as peak
cross join lateral (
    select time, load
    from loadahead_private.adjusted_forecast
    where run_id = d.run_id and time >= d.starts_at and time < d.ends_at
    order by load, time
    limit 1
) as nadir
cross join lateral (
    select max(load) as peak, min(load) as nadir
    from (
        select avg(load) as load
        from loadahead_private.accepted_load
        where series_id = d.series_id and time >= d.starts_at and time < d.ends_at
        group by date_bin(make_interval(mins => d.interval_minutes), time, d.starts_at)
    ) as means
) as actual
-- An imported forecast may have holes.
where peak.intervals * make_interval(mins => d.interval_minutes) >= d.ends_at - d.starts_at;

comment on view loadahead.forecast_peaks is
    'The peak and nadir (lowest value) of each full local day, with adjustments if the forecast is published. Filter '
    'on `latest` for one row a day.';
comment on column loadahead.forecast_peaks.latest is 'Whether this is the newest published forecast of the whole day.';
comment on column loadahead.forecast_peaks.nadir is 'The day''s lowest forecast interval mean, in MW.';
comment on column loadahead.forecast_peaks.nadir_time is 'The start of the nadir interval.';
comment on column loadahead.forecast_peaks.nadir_local_time is 'The start of the nadir interval, in local time.';
comment on column loadahead.forecast_peaks.actual_peak is 'The day''s highest actual interval mean so far, in MW.';
comment on column loadahead.forecast_peaks.actual_nadir is 'The day''s lowest actual interval mean so far, in MW.';
