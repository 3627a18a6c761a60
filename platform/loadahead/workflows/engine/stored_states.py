"""The states that a model's stored runs left, on their way out of the database."""

from datetime import datetime, timedelta

import safetensors.numpy

from loadahead.database.connection import Connection
from loadahead.database.statements import execute_on
from loadahead.models.inputs import Arrays
from loadahead.series import Series


def read_states(
    connection: Connection, series: Series, name: str, issued_at: datetime, span: timedelta, observed: bool
) -> list[tuple[datetime, Arrays | None]]:
    """With None for a state that rested on readings which have been corrected since."""
    scope = {"series_id": series.id, "model": name, "issued_at": issued_at, "since": issued_at - span}
    scope |= {"observed": observed, "timezone": series.timezone}
    states = []
    for row in execute_on(connection.cursor(binary=True), "queries/states.before", scope).fetchall():
        try:
            states.append((row.issued_at, None if row.state is None else safetensors.numpy.load(row.state)))
        except safetensors.SafetensorError:
            continue  # One damaged day makes no odds to a track record.
    return states
