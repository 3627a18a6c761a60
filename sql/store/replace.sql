-- name: newest_issue
-- The newest published day-ahead issue of any of these series.
select max(r.issued_at) as issued_at
from unnest(%(series_ids)s::integer[]) as s (id)
cross join lateral (select max(issued_at) from run where series_id = s.id and kind = 'day-ahead' and published) as r (issued_at)

-- name: nearest_issue
-- The published day-ahead issue at a moment, or else the one nearest to it.
select issued_at
from run
where series_id = any(%(series_ids)s) and kind = 'day-ahead' and published
order by greatest(issued_at - %(issued_at)s, %(issued_at)s - issued_at), issued_at
limit 1

-- name: set_aside
-- Removes all runs of an issue from the views and the scores, but keeps them on record.
update run
set
    purpose = 'replaced', replaced_purpose = purpose, published = false, was_published = published, track_record = null,
    replaced_at = clock_timestamp(), replaced_by = author(), replaced_note = %(note)s
where
    series_id = any(%(series_ids)s) and kind = 'day-ahead' and issued_at = %(issued_at)s and ends_at > %(issued_at)s
    and backtest_id is null and purpose in ('live', 'unreconciled', 'hindsight', 'what_if')
returning id, series_id, replaced_purpose as purpose, was_published, weather, fallback, ends_at

-- name: hand_over
-- The new runs take over wherever the old ones were current, and do so at one instant, as readers see it.
with moment as materialized (select clock_timestamp() as now),
old as (
    update run set replaced_at = (select now from moment) where id = any(%(old_ids)s) returning id, series_id, starts_at, ends_at
),
new as (
    update run set created_at = (select now from moment)
    where
        series_id = any(%(series_ids)s) and kind = 'day-ahead' and issued_at = %(issued_at)s and ends_at > %(issued_at)s
        and purpose = 'live'
    returning id, series_id, published
)
update current_run n
set run_id = new.id
from old
join new on new.series_id = old.series_id and new.published
where n.series_id = old.series_id and n.role in ('latest', 'day_ahead') and n.ends_at > old.starts_at and n.run_id = old.id

-- name: also_outdated
-- Other issues that rest on corrected readings, and that readers still get for some time after this issue.
select distinct n.issued_at
from current_run n
join run r on r.id = n.run_id
where
    n.series_id = any(%(series_ids)s) and n.role in ('latest', 'day_ahead') and n.ends_at > %(issued_at)s
    and r.corrected_at is not null
order by 1
