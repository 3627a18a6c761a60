"""Reading `health`. It uses only public views, so that a monitor can run it as the reader."""

from collections.abc import Sequence
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest


def read_health(connection: Connection, names: Sequence[str]) -> list[Any]:
    """The checks of the named series, or of all, and those of the jobs. The worst come first."""
    return execute(connection, "workflows/status.health", names=active_among(connection, names)).fetchall()


def active_among(connection: Connection, names: Sequence[str]) -> list[str]:
    """Checks that each name is an active series. Without names, returns those of all active series."""
    active = [row.series for row in execute(connection, "workflows/status.series")]
    if not active:
        raise InputError("No series is configured yet. Describe one in loadahead.toml and run `loadahead apply`.")
    for name in names:
        if name not in active:
            raise InputError(f"There is no active series {name!r}. {suggest(name, active)}")
    return list(names or active)
