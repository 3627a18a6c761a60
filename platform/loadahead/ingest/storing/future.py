"""Observations that are dated years after the present."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.ingest.bad_rows import BadRows
from loadahead.ingest.readings import Readings, as_datetime


def without_far_future(
    connection: Connection, parts: Iterable[Readings], names: Mapping[int, str], bad_rows: BadRows
) -> Iterator[Readings]:
    """Report such readings as bad rows. The limit comes from the database, so that `store_load` uses the same one."""
    [latest] = execute(connection, "ingest/ingest.latest_reading_time")
    for readings in parts:
        if (ahead := readings.time > np.datetime64(latest.time)).any() and (ahead := ahead & ~readings.empty).any():
            first = np.flatnonzero(ahead)[readings.place[ahead].argmin()]
            name, time = names[readings.target[first]], as_datetime(readings.time[first])
            bad_rows.add(
                readings.place[first],
                f"the reading of {name} at {time:%Y-%m-%d %H:%M} UTC is dated years ahead. "
                "Correct the date, or the clock of its source.",
                int(ahead.sum()),
                may_skip=True,
            )
            readings = readings[~ahead]
        yield readings
