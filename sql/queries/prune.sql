-- name: series
select name from series order by name

-- name: backtests
select b.id, b.name, (select count(*) from run where backtest_id = b.id) as runs from backtest b where b.name is not null

-- name: state
select
    thinned_before,
    (select max(issued_at) from run where series_id = s.id and kind = 'day-ahead' and published) as last_issue
from series s
where id = %(series_id)s

-- name: nowcast_values
-- All but those that nowcast_latest shows, of the runs that have aged since the last time. A nowcast spans at most
-- 60 days, and saying so lets TimescaleDB skip chunks.
delete from forecast f
using run r
where
    r.series_id = %(series_id)s and r.kind = 'nowcast' and r.purpose = 'live'
    and r.ends_at > coalesce(%(thinned_before)s::timestamptz, '-infinity') and r.ends_at <= %(thin_before)s
    and f.run_id = r.id and f.time < %(thin_before)s
    and f.time > coalesce(%(thinned_before)s::timestamptz - interval '1464 hours', '-infinity')
    and not exists (
        select from standing n where (n.series_id, n.role, n.time, n.run_id) = (r.series_id, 'nowcast', f.time, r.id)
    )

-- name: empty_nowcasts
-- A published run stays on record, so that its issue is never published again.
delete from run r
where
    r.series_id = %(series_id)s and r.kind = 'nowcast' and r.purpose = 'live' and not r.published and r.memo is null
    and r.ends_at > coalesce(%(thinned_before)s::timestamptz, '-infinity') and r.ends_at <= %(thin_before)s

-- name: mark_thinned
-- Only as far as there are nowcasts, so that history which is replayed later can still be scored.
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

-- name: fits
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

-- name: warm_ups
with runs as (
    delete from run
    where series_id = %(series_id)s and purpose = 'warm_up' and issued_at < %(warm_ups_before)s
    returning id
),
forecasts as (delete from forecast where run_id = any(array(select id from runs)))
select id from runs

-- name: memos
update run set memo = null where series_id = %(series_id)s and memo is not null and issued_at < %(memos_before)s

-- name: job_log
delete from job_run where started_at < %(before)s
