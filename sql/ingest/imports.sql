-- The record of imports. Names in braces are filled in from ingest/storing/tables.py.

-- name: new_id
select nextval('import_id_seq')::integer as id

-- name: record
insert into import (id, kind, source, author, source_ids, first_time, last_time, new, revised, repeats, weather_source_ids)
select
    %(import_id)s, %(kind)s, %(source)s, author(), coalesce(range_agg(int4range(id, id + 1)), '{}'), %(first)s, %(last)s,
    %(new)s, %(revised)s, %(repeats)s, %(weather_source_ids)s::integer[]
from unnest(%(source_ids)s::integer[]) as id

-- name: any_stored
-- Whether one of these targets has a value in the span. A bulk import of new history need not look any further.
select
from unnest(%(source_ids)s::integer[]) as target (id)
cross join lateral (
    select from {table}
    where {target} = target.id and {of_any_source} and {clock} between %(first)s and %(last)s
    order by {clock}
    limit 1
) s
limit 1

-- name: nearby
-- The stored values around those of `incoming`, which other statements join in place of the table. They are read a
-- week at a time: a lookup for each value would unpack a compressed batch of 1,000, and one scan of the whole span
-- would read years for two corrections.
select s.*
from (
    select target_id, source_id, min({clock}) as first_time, max({clock}) as last_time
    from incoming
    where daily = {daily}
    group by target_id, source_id, date_bin('7 days', {clock}, timestamptz 'epoch')
) weeks
cross join lateral (
    select * from {table}
    where
        {target} = weeks.target_id and {of_weeks_source} and {clock} between weeks.first_time and weeks.last_time
        and {clock} between %(first)s and %(last)s
    offset 0
) s
-- This makes the planner read the weeks before any join.
offset 0

-- name: overlap
-- How `incoming` compares with what is stored for the same times and source, and which imports stored the values that it repeats.
select
    target_id, count(*) as overlapped, count(*) filter (where same) as unchanged,
    count(*) filter (where not estimate) as final, count(*) filter (where far and not estimate) as far,
    count(*) filter (where estimate and not same) as revised_estimates,
    min(import_id) filter (where same) as first_repeated, max(import_id) filter (where same) as last_repeated
from (
    select
        i.target_id, i.source_id, s.import_id, {is_estimate} as estimate, {same_values} and {is_estimate} = %(provisional)s as same,
        abs(i.{main_value} - s.{main_value}) > %(margin)s + %(margin_share)s * abs(s.{main_value}) as far
    from (select *, target_id as {target}, load as value, time::date as date from incoming) i
    join ({nearby}) s using ({key})
    where i.daily = {daily}
) compared
group by target_id, source_id

-- name: repeated_forecasts
-- The imports that stored forecast values which `incoming` gives again.
select min(f.import_id) as first_repeated, max(f.import_id) as last_repeated
from (select target_id, issued_at, array_agg(time) as times from incoming group by 1, 2) i
join run r on (r.series_id, r.model, r.purpose, r.issued_at) = (i.target_id, %(model)s, 'imported', i.issued_at)
join imported_forecast f on f.run_id = r.id and f.times && i.times

-- name: allow_decompression
select allow_decompression()

-- name: forget_routine
-- Deletes old records of a live feed's small imports. Imports that changed a stored value are kept.
delete from import
where
    created_at < %(before)s and kind in ('load', 'weather') and revised = 0 and undone_at is null
    and new <= %(most_readings)s * (select sum(upper(ids) - lower(ids)) from unnest(source_ids) as ids)
