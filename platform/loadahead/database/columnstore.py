"""For migrations that change the key of a hypertable."""

from collections.abc import Iterator
from contextlib import contextmanager

from alembic import op


@contextmanager
def without_columnstore(table: str, segment_by: str, order_by: str) -> Iterator[None]:
    """Switch the columnstore off meanwhile, since TimescaleDB cannot change the key of a table that uses it.

    The compression policy is left unchanged, and compresses the old chunks again later. The policy never runs while the
    columnstore is off, since the upgrade is one transaction.
    """
    ask = op.get_bind().exec_driver_sql
    schema = ask("select extnamespace::regnamespace::text from pg_extension where extname = 'timescaledb'").scalar()
    ours = f"hypertable_schema = 'loadahead_private' and hypertable_name = '{table}'"
    enabled = f"select compression_enabled from timescaledb_information.hypertables where {ours}"
    if not schema or not ask(enabled).scalar():
        yield
        return
    op.execute(f"""
        select {schema}.decompress_chunk(chunk, true) from {schema}.show_chunks('{table}') as chunk;
        alter table {table} set (timescaledb.compress = false);
    """)
    yield
    op.execute(f"""
        alter table {table} set (
            timescaledb.compress, timescaledb.compress_segmentby = '{segment_by}',
            timescaledb.compress_orderby = '{order_by}'
        )
    """)
