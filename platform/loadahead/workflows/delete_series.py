"""Deletes a series with all that is stored about it. Stations, weather and drivers are shared, so they stay."""

from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.deletion import delete_with_dependents, drop_unused_areas
from loadahead.database.job_log import without_other_jobs
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest


def describe_deletion(connection: Connection, name: str) -> str:
    """Describes what would be deleted, for the user to confirm. Raises if the series cannot be deleted."""
    return _holdings(connection, _deletable(connection, name))


def delete_series(connection: Connection, name: str) -> list[str]:
    with without_other_jobs(connection, [name]):
        series = _deletable(connection, name)
        lines = [f"Deleted {_holdings(connection, series)}."]
        borrowers = [row.name for row in execute(connection, "workflows/series_upkeep.borrowers", name=name)]
        purge(connection, series.id)
    if borrowers:
        lines.append(f"Remove it from the `like` of {', '.join(borrowers)}. Similar series are used in its place.")
    if series.active:
        lines.append(f"Remove {name} from loadahead.toml too, or the next `loadahead apply` adds it again, empty.")
    return lines


def stored_series(connection: Connection, name: str) -> Any:
    if (series := execute(connection, "workflows/series_upkeep.find", name=name).fetchone()) is None:
        names = [row.name for row in execute(connection, "database/series.all")]
        raise InputError(f"There is no series {name!r}. {suggest(name, names)}".strip())
    return series


def purge(connection: Connection, series_id: int) -> None:
    backtests = [row.id for row in execute(connection, "workflows/series_upkeep.backtests", series_id=series_id)]
    execute(connection, "workflows/series_upkeep.withdraw_adjustments", series_id=series_id)
    delete_with_dependents(connection, "series", series_id)
    execute(connection, "workflows/series_upkeep.drop_changes", series_id=series_id)
    execute(connection, "workflows/series_upkeep.drop_empty_backtests", ids=backtests)
    drop_unused_areas(connection)


def _deletable(connection: Connection, name: str) -> Any:
    series = stored_series(connection, name)
    if other := execute(connection, "workflows/series_upkeep.dependents", series_id=series.id).fetchone():
        way_out = (
            f"Remove it there, run `loadahead apply`, and delete it then. Or delete {other.name} first."
            if other.active
            else f"That series is no longer listed but keeps its data. Delete {other.name} first."
        )
        raise InputError(f"{name} cannot be deleted, since {other.name} has it in its `{other.key}`. {way_out}")
    for other in execute(connection, "workflows/series_upkeep.borrowers", name=name):
        if other.has_nothing_else:
            raise InputError(
                f"{name} cannot be deleted, since {other.name} is `like` it and has no readings yet. "
                f"Give {other.name} a `size`, run `loadahead apply`, and delete it then."
            )
    return series


def _holdings(connection: Connection, series: Any) -> str:
    [held] = execute(connection, "workflows/series_upkeep.holdings", series_id=series.id)
    backtests = f", and its part of the backtests {', '.join(held.backtests)}" if held.backtests else ""
    return f"series {series.name} with {held.readings:,} readings, {held.runs:,} runs, its models and scores{backtests}"
