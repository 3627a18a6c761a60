-- TimescaleDB limits how many compressed rows a transaction may unpack, which would stop a large correction.
create or replace function loadahead_private.allow_decompression() returns text
language sql volatile
return set_config('timescaledb.max_tuples_decompressed_per_dml_transaction', '0', true);
