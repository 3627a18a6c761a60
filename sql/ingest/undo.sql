-- Undoing an import. Names in braces are filled in from ingest/storing/tables.py.
-- Each stored value and each revision has the id of its import. A revision also has `replaced_by`, for as long as
-- undoing that import would restore the revision.
-- Values are joined by hash, so each side of a join must filter on its sources and its span.

-- name: lock
-- Undoing rewrites which import replaced which, so one runs at a time.
select take_write_lock('undo')

-- name: find
select id, kind, source, new, revised, first_time, last_time, undone_at, undone_by, displaced_others
from import
where id = %(import_id)s

-- name: sources
-- The series, stations or drivers that it wrote to.
select id from {owners} where id <@ (select source_ids from import where id = %(import_id)s) order by id

-- name: changed_by
-- The imports that changed or deleted one of its values.
select distinct replaced_by as id
from {revisions}
where
    {target} = any(%(source_ids)s) and {clock} between %(first)s and %(last)s
    and import_id = %(import_id)s and replaced_by <> %(import_id)s

-- name: repeated_by
-- The later imports that repeated one of this import's values, and so stored no row of their own for it.
select later.id
from import later
where
    later.id <> %(import_id)s and later.kind = %(kind)s and later.undone_at is null
    and later.repeats @> %(import_id)s::integer
    and exists (
        select from {table} s
        where
            s.{target} = any(%(source_ids)s) and {of_any_source} and s.{clock} between %(first)s and %(last)s
            and s.import_id = %(import_id)s
            and s.{target} <@ later.source_ids and {of_later_source}
            and s.{clock} between later.first_time and later.last_time
        -- This keeps the plan at one lookup for each import.
        offset 0
    )

-- name: refilled_by
-- The imports that stored a reading where this one had deleted it, whether or not that reading still stands.
with deleted as (
    select series_id, time from load_revision
    where series_id = any(%(source_ids)s) and time between %(first)s and %(last)s and replaced_by = %(import_id)s
)
select later.id
from deleted
join (
    select series_id, time, import_id as id from load
    where series_id = any(%(source_ids)s) and time between %(first)s and %(last)s
    union all
    select series_id, time, import_id from load_revision
    where series_id = any(%(source_ids)s) and time between %(first)s and %(last)s and replaced_by > %(import_id)s
) later using (series_id, time)
group by later.id

-- name: hand_on
-- Where a later import's value is kept, undoing that later import must restore the value from before both imports.
update {revisions} earlier
set replaced_by = own.replaced_by
from (
    select {key}, replaced_by from {revisions}
    where
        {target} = %(source_id)s and {clock} between %(first)s and %(last)s
        and import_id = %(import_id)s and replaced_by <> %(import_id)s
) own
where
    ({earlier_key}) = ({own_key}) and earlier.{clock} between %(first)s and %(last)s
    and earlier.replaced_by = %(import_id)s and earlier.import_id is distinct from %(import_id)s

-- name: leave_refilled
-- A deleted reading does not come back where a later import has stored another, even one that was deleted in turn.
update load_revision r
set replaced_by = null
where
    r.series_id = %(source_id)s and r.time between %(first)s and %(last)s and r.replaced_by = %(import_id)s
    and r.time in (
        select time from load_revision
        where series_id = %(source_id)s and time between %(first)s and %(last)s and replaced_by > %(import_id)s
    )

-- name: keep
-- Copies the import's values that still stand into the revisions.
with kept as (
    insert into {revisions} ({key}, {values}, import_id)
    select {key}, {values}, import_id
    from {table}
    where
        {target} = %(source_id)s and {of_any_source} and {clock} between %(first)s and %(last)s
        and import_id = %(import_id)s
    returning {clock}
)
select count(*) as count, min({clock}) as first_time, max({clock}) as last_time from kept

-- name: remove
delete from {table}
where
    {target} = %(source_id)s and {of_any_source} and {clock} between %(first_time)s and %(last_time)s
    and import_id = %(import_id)s

-- name: restore
-- Brings back what the import replaced, unless that was a value of its own.
with restored as (
    insert into {table} ({key}, {values}, import_id)
    select {key}, {values}, import_id
    from {revisions}
    where
        {target} = %(source_id)s and {clock} between %(first)s and %(last)s
        and replaced_by = %(import_id)s and import_id is distinct from %(import_id)s
    on conflict do nothing
    returning {clock}
)
select count(*) as count, min({clock}) as first_time, max({clock}) as last_time from restored

-- name: retire_again
-- Retires restored estimates again where a later import has readings at another step.
select coalesce(sum(retire_estimates(%(source_id)s, times, are_estimates, import_id)), 0)::bigint as count
from (
    select import_id, provisional is true as are_estimates, array_agg(time) as times
    from load
    where series_id = %(source_id)s and time between %(first)s and %(last)s and import_id > %(import_id)s
    group by 1, 2
    order by 1
) later

-- name: release
-- These revisions can no longer be restored by an undo.
update {revisions}
set replaced_by = null
where
    {target} = %(source_id)s and {clock} between %(first)s and %(last)s
    and replaced_by is not null and %(import_id)s in (import_id, replaced_by)

-- name: note_removed_load
select note_removed_load(%(source_id)s, %(first_time)s, %(last_time)s)

-- name: forecast_repeated_by
-- The imports that gave one of its forecast values again.
select later.id
from import later
where
    later.id <> %(import_id)s and later.kind = 'forecast' and later.undone_at is null
    and later.repeats @> %(import_id)s::integer
    and exists (
        select from imported_forecast f
        join run r on r.id = f.run_id
        where
            f.import_id = %(import_id)s and r.series_id <@ later.source_ids
            and r.issued_at between later.first_time and later.last_time
    )

-- name: forecast_spans
-- For each series, the runs that it added values to, the span of those values, and that of the whole runs.
select
    r.series_id as source_id, array_agg(r.id) as run_ids, sum(cardinality(f.times)) as count,
    min(f.times[1]) as first_time, max(f.times[cardinality(f.times)]) as last_time,
    min(r.starts_at) as starts_at, max(r.ends_at) as ends_at
from imported_forecast f
join run r on r.id = f.run_id
where f.import_id = %(import_id)s
group by r.series_id

-- name: remove_forecasts
delete from forecast f
using (
    select run_id, unnest(times) as time from imported_forecast where import_id = %(import_id)s and run_id = any(%(run_ids)s)
) own
where
    f.run_id = own.run_id and f.time = own.time and f.run_id = any(%(run_ids)s)
    and f.run_id between %(first_run)s and %(last_run)s and f.time between %(first_time)s and %(last_time)s

-- name: trim_runs
-- Shrinks each run to the values from other imports, and deletes the run if none remain.
with released as (
    delete from imported_forecast where import_id = %(import_id)s and run_id = any(%(run_ids)s)
),
remaining as (
    select run_id, min(time) as first_time, max(time) as last_time
    from forecast
    where
        run_id = any(%(run_ids)s) and run_id between %(first_run)s and %(last_run)s
        and time >= %(starts_at)s and time < %(ends_at)s
    group by 1
),
trimmed as (
    update run r
    set starts_at = m.first_time, ends_at = m.last_time + make_interval(mins => r.interval_minutes)
    from remaining m
    where r.id = m.run_id and r.id = any(%(run_ids)s)
)
delete from run where id = any(%(run_ids)s) and id not in (select run_id from remaining)

-- name: mark
update import set undone_at = now(), undone_by = author() where id = %(import_id)s
