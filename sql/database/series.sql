-- name: all
select
    id, name, active, timezone, interval_minutes, measured_minutes, issue_time, load_delay, area_id, config, latitude,
    longitude, sum_delay, only_summed, is_book
from placed_series
order by name

-- name: by_ids
select
    id, name, active, timezone, interval_minutes, measured_minutes, issue_time, load_delay, area_id, config, latitude,
    longitude, sum_delay, only_summed, is_book
from placed_series
where id = any(%(series_ids)s)

-- name: note_change
-- prepared
-- Queues a span for the next refresh or scoring.
insert into change (topic, source_id, first_time, last_time)
values (%(topic)s, %(source_id)s, %(first_time)s, %(last_time)s)
