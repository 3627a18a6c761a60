"""Moving many rows between NumPy and PostgreSQL, in COPY's binary format."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from psycopg import sql
from psycopg.rows import tuple_row

from loadahead.database.connection import Connection
from loadahead.database.statements import execute, results_of_each

_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER = b"\xff\xff"
_EPOCH = np.datetime64("2000-01-01", "us")
_ROWS_PER_WRITE = 100_000
_WORTH_ANALYZING = 2000  # rows added
_WIRE_TYPES = {"M": ">i8", "b": "?"}


def copy_in(connection: Connection, table: str, columns: Mapping[str, np.ndarray]) -> None:
    """Append rows. Types must match: datetime64 (UTC) for timestamptz, float64 for double precision, float32
    for real, int32 for integer, int64 for bigint, bool for boolean. NaN becomes null."""
    target = sql.SQL("copy {} ({}) from stdin (format binary)").format(
        sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    arrays = list(columns.values())
    with connection.cursor().copy(target) as copy:
        copy.write(_HEADER)
        for start in range(0, len(arrays[0]), _ROWS_PER_WRITE):
            copy.write(_encode([array[start : start + _ROWS_PER_WRITE] for array in arrays]))
        copy.write(_TRAILER)


def analyze_if_grown(connection: Connection, table: str, added: int) -> None:
    """Update the planner's statistics after a large insert. Autovacuum would only do so after the job."""
    if added >= _WORTH_ANALYZING:
        [size] = execute(connection, "database/timescale.known_rows", table=table)
        if added > size.rows / 2:
            connection.execute(sql.SQL("analyze (skip_locked) {}").format(sql.Identifier(table)))


def _encode(arrays: list[np.ndarray]) -> bytes:
    wire_types = [np.dtype(_WIRE_TYPES.get(array.dtype.kind, array.dtype.newbyteorder(">"))) for array in arrays]
    layout: list[tuple[str, Any]] = [("count", ">i2")]
    for i, wire_type in enumerate(wire_types):
        layout += [(f"size{i}", ">i4"), (f"value{i}", wire_type)]
    rows = np.empty(len(arrays[0]), dtype=layout)
    rows["count"] = len(arrays)
    keep = None
    for i, (array, wire_type) in enumerate(zip(arrays, wire_types, strict=True)):
        rows[f"size{i}"] = wire_type.itemsize
        rows[f"value{i}"] = (array - _EPOCH).astype("m8[us]").astype("i8") if array.dtype.kind == "M" else array
        if array.dtype.kind == "f" and (null := np.isnan(array)).any():
            # A null has size -1 and no value bytes.
            rows[f"size{i}"][null] = -1
            keep = np.ones((len(rows), rows.itemsize), dtype=bool) if keep is None else keep
            offset = np.dtype(layout[: 2 * i + 2]).itemsize
            keep[null, offset : offset + wire_type.itemsize] = False
    return rows.tobytes() if keep is None else rows.view("u1").reshape(keep.shape)[keep].tobytes()


def read_numbers(connection: Connection, name: str, /, **parameters: Any) -> np.ndarray:
    """The result of a named query as a matrix. Nulls must come as NaN, and times as `date_part('epoch', ...)`.

    The query returns one row of equally long double precision arrays, one per column, which spares Python a
    step for every value.
    """
    return read_numbers_of_each(connection, name, [parameters])[0]


def read_numbers_of_each(connection: Connection, name: str, scopes: Sequence[Mapping[str, Any]]) -> list[np.ndarray]:
    """`read_numbers` for several sets of parameters, in one exchange with the server."""
    matrices = []
    for cursor in results_of_each(connection.cursor(binary=True, row_factory=tuple_row), name, scopes):
        result = cursor.pgresult
        assert result is not None
        matrices.append(np.column_stack([_decode_array(result.get_value(0, i)) for i in range(result.nfields)]))
    return matrices


def read_readings_of_each(connection: Connection, name: str, scopes: Sequence[Mapping[str, Any]]) -> list[np.ndarray]:
    """Like `read_numbers_of_each`, for rows of a time, a value and a boolean.

    The query joins each column's binary values into one string. That takes the server a third less time than arrays.
    """
    matrices = []
    for cursor in results_of_each(connection.cursor(binary=True, row_factory=tuple_row), name, scopes):
        [row] = cursor
        times, *others = (np.frombuffer(data or b"", kind) for data, kind in zip(row, (">i8", ">f8", "?"), strict=True))
        matrices.append(np.column_stack([(times + _EPOCH.astype(np.int64)) / 1e6, *others]))
    return matrices


def _decode_array(data: bytes | None) -> np.ndarray:
    if data is None or len(data) <= 20:
        return np.empty(0)
    # After a header of 20 bytes, each element is a size of -1 (null), or of 8 and then the value.
    if not int.from_bytes(data[4:8]):
        return np.frombuffer(data, dtype=[("size", ">i4"), ("value", ">f8")], offset=20)["value"].astype(float)
    raise ValueError("An array holds a null. Write coalesce(value, 'NaN') in the query.")
