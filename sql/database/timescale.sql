-- name: state
-- Creating the extension ends the session unless its library was preloaded. The library's settings show any user
-- whether it was.
select
    exists (select from pg_extension where extname = 'timescaledb') as installed,
    exists (select from pg_available_extensions where name = 'timescaledb')
        and exists (select from pg_settings where name = 'timescaledb.max_background_workers') as available,
    (select extnamespace::regnamespace::text from pg_extension where extname = 'timescaledb') as schema,
    (select string_to_array(split_part(extversion, '-', 1), '.')::integer[] from pg_extension where extname = 'timescaledb')
        as version,
    current_setting('timescaledb.license', true) as licence

-- name: use_schema
select set_config('search_path', 'loadahead_private, ' || %(schema)s, true)

-- name: make_hypertable
-- The primary keys are all the indexes that the queries need.
select create_hypertable(
    to_regclass(%(table)s), by_range(%(column)s::name, %(chunk)s::interval),
    create_default_indexes => false, migrate_data => true, if_not_exists => true
)
where to_regclass(%(table)s) is not null

-- name: hypertables
select hypertable_name as name, compression_enabled
from timescaledb_information.hypertables
where hypertable_schema = 'loadahead_private'

-- name: prepare_to_fill
-- For a lookup per row, searching every chunk's index costs less than working out which chunks to skip.
select allow_decompression(), set_config('timescaledb.enable_runtime_exclusion', 'off', true)

-- name: known_rows
-- The planner's estimate. A hypertable's rows are counted in its chunks.
select sum(greatest(reltuples, 0)) as rows
from pg_class
where oid = any(array(select inhrelid from pg_inherits where inhparent = %(table)s::text::regclass) || %(table)s::text::regclass::oid)

-- name: delete_values
-- TimescaleDB rules out chunks and batches by the two ranges, and not by the array.
delete from forecast
where
    run_id = any(%(run_ids)s) and run_id between %(first_run)s and %(last_run)s
    and time >= %(first_time)s and time < %(end_time)s
