"""A pandas frame as a file in memory, so that it is read by the same rules as any other."""

import io
from datetime import datetime
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from loadahead.errors import InputError
from loadahead.ingest.files.sheet import as_text
from loadahead.ingest.files.sources import Source

NAME = "the frame"


def frame_source(data: pd.DataFrame | pd.Series) -> Source:
    frame = data.to_frame("value" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    columns = _index_columns(frame.index) + [(_header(label), column) for label, column in frame.items()]
    if frame.empty:
        raise InputError("The frame has no values, so nothing was stored.")
    table = pa.Table.from_arrays([_array(column) for _, column in columns], [name for name, _ in columns])
    content = io.BytesIO()
    pyarrow.parquet.write_table(table, content)
    # The frame is already in memory, so pass its full size and avoid the limit on expansion.
    return Source(NAME, partial(io.BytesIO, content.getvalue()), table.nbytes)


def _index_columns(index: pd.Index) -> list[tuple[str, pd.Series]]:
    """The index levels as columns, except a level of plain row numbers."""
    columns = []
    for position, name in enumerate(index.names):
        level = index.get_level_values(position)
        if name is not None or not pd.api.types.is_numeric_dtype(level):
            is_time = isinstance(level, pd.DatetimeIndex | pd.PeriodIndex)
            columns.append((_header(name) or ("time" if is_time else ""), pd.Series(level)))
    return columns


def _header(label: Any) -> str:
    return " ".join(map(as_text, label)).strip() if isinstance(label, tuple) else as_text(label)


def _array(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _array(pd.Series(column.cat.categories)).take(pa.array(column.cat.codes, mask=column.isna().to_numpy()))
    if isinstance(column.dtype, pd.PeriodDtype):
        return pa.array(column.dt.start_time)
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return _with_offsets(column)
    if column.dtype.kind == "b":
        return pa.array(column).cast(pa.int8())
    if column.dtype.kind in "iufM" or isinstance(column.dtype, pd.StringDtype):
        return pa.array(column)
    # Cell by cell, since Arrow would take a time without a zone among others for UTC.
    cells = zip(column, column.isna(), strict=True)
    return pa.array([None if missing else _cell(value) for value, missing in cells], pa.string())


def _cell(value: Any) -> str:
    return (
        value.isoformat(" ")
        if isinstance(value, datetime)
        else as_text(value.item() if hasattr(value, "item") else value)
    )


def _with_offsets(times: pd.Series) -> pa.Array:
    """Write local times with offsets, as a CSV file would. In UTC, a local midnight could fall on another date."""
    wall = times.dt.tz_localize(None).dt.as_unit("us")
    minutes = ((wall - times.dt.tz_convert(None)).dt.total_seconds() / 60).round()
    offsets = {m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02.0f}:{abs(m) % 60:02.0f}" for m in minutes.dropna().unique()}
    suffixes = pa.array(minutes.map(offsets), pa.string(), from_pandas=True)
    return pc.binary_join_element_wise(pa.array(wall).cast(pa.string()), suffixes, "")
