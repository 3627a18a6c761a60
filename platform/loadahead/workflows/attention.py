"""Reading `attention`. It uses only public views, so that the reader can run it."""

from collections.abc import Sequence
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.workflows.status import active_among


def open_findings(connection: Connection, names: Sequence[str] = ()) -> list[Any]:
    """The findings of the named series, or of all, by rank. Each has the `timezone` in which to show its times."""
    active_among(connection, names)
    return execute(connection, "workflows/attention.findings", names=list(names) or None).fetchall()
