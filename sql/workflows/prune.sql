-- name: series
select name from series order by name

-- name: backtests
select b.id, b.name, (select count(*) from run where backtest_id = b.id) as runs from backtest b where b.name is not null

-- name: state
-- How far a series has been thinned, and when it was last forecast.
select
    thinned_before,
    (select max(issued_at) from run where series_id = s.id and kind = 'day-ahead' and published) as last_issue
from series s
where id = %(series_id)s

-- name: aged_nowcasts
-- The span of the live nowcasts that have aged since the last time. No row if there are none.
select min(id) as first_run, max(id) as last_run, min(starts_at) as first_time, max(ends_at) as end_time
from run
where
    series_id = %(series_id)s and kind = 'nowcast' and purpose = 'live'
    and ends_at > coalesce(%(thinned_before)s::timestamptz, '-infinity') and ends_at <= %(thin_before)s
having count(*) > 0

-- name: nowcast_values
-- Deletes those nowcasts' values, except the ones that nowcast_latest shows.
delete from forecast f
using run r
where
    r.series_id = %(series_id)s and r.kind = 'nowcast' and r.purpose = 'live'
    and r.ends_at > coalesce(%(thinned_before)s::timestamptz, '-infinity') and r.ends_at <= %(thin_before)s
    and f.run_id = r.id and f.run_id between %(first_run)s and %(last_run)s
    and f.time >= %(first_time)s and f.time < %(end_time)s
    and not exists (
        select from current_nowcast n where (n.series_id, n.time, n.run_id) = (r.series_id, f.time, r.id)
    )

-- name: empty_nowcasts
-- A published run stays on record, so that its issue is never published again.
delete from run r
where
    r.series_id = %(series_id)s and r.kind = 'nowcast' and r.purpose = 'live' and not r.published and r.track_record is null
    and r.ends_at <= %(thin_before)s
    and not exists (select from forecast f where f.run_id = r.id and f.time >= r.starts_at and f.time < r.ends_at)

-- name: mark_thinned
-- The mark advances only as far as there are nowcasts, so that history which is replayed later can still be scored.
update series s
set thinned_before = greatest(s.thinned_before, least(
    %(thin_before)s, (date_trunc('day', thinned.until at time zone s.timezone) + interval '1 day') at time zone s.timezone
))
from (
    select max(ends_at) as until
    from run
    where series_id = %(series_id)s and kind = 'nowcast' and purpose = 'live' and ends_at <= %(thin_before)s
) as thinned
where s.id = %(series_id)s and thinned.until is not null

-- name: summarize_scores
-- Replaces the single errors of old live nowcasts by each day's measures. It takes whole months whose scores are
-- final, so that their rows in score_month never need redoing.
with cut as (
    select date_trunc('month', least(
        (thinned_before at time zone timezone)::date,
        (select max(date) from score_day where series_id = s.id and kind = 'nowcast' and backtest_id is null)
            - %(kept_days)s::integer
    )::timestamp)::date as date
    from series s
    where id = %(series_id)s and thinned_before is not null
),
summarized as (
    insert into score_summary (series_id, date, model, weather, lead_minutes, measures)
    select %(series_id)s, date, model, weather, lead_minutes, m
    from (
        select date, model, weather, lead_minutes, array_agg(point) as points
        from score_point
        where series_id = %(series_id)s and kind = 'nowcast' and backtest_id is null and date < (select date from cut)
        group by 1, 2, 3, 4
    ) as days
    cross join measures_of(points) as m
),
deleted as (
    delete from score_day
    where series_id = %(series_id)s and kind = 'nowcast' and backtest_id is null and date < (select date from cut)
    returning cardinality(errors) as errors
)
select coalesce(sum(errors), 0) as errors from deleted

-- name: fits
-- Fits that a newer one has replaced, that no configured model needs, or that have long been idle.
with ranked as (
    select
        id, model, trained_at,
        lead(trained_at) over (partition by model, setup order by trained_at) as replaced_at,
        max(trained_at) over (partition by model) as newest_at
    from fit
    where series_id = %(series_id)s
)
delete from fit
where id in (
    select id
    from ranked
    where
        replaced_at <= %(fits_before)s
        or model <> all(%(models)s) and newest_at < %(fits_before)s
        or replaced_at is null and trained_at < least(newest_at, %(idle_fits_before)s)
)

-- name: kept_arrays
delete from kept_arrays k
where series_id = %(series_id)s and not exists (select from fit where (series_id, kept_digest) = (k.series_id, k.digest))

-- name: warm_ups
-- Replays that are too old for any track record.
delete from run
where series_id = %(series_id)s and purpose = 'warm_up' and issued_at < %(warm_ups_before)s
returning id, starts_at, ends_at

-- name: track_records
-- The entries that are too old for any track record.
update run set track_record = null
where series_id = %(series_id)s and track_record is not null and issued_at < %(track_records_before)s

-- name: delivery_sends
delete from delivery_send where tried_at < %(before)s

-- name: job_log
delete from job_run where started_at < %(before)s
