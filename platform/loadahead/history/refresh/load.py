"""Refreshes the series' sums, flags and episodes, and queues the changes for all that depends on them."""

from collections.abc import Sequence
from datetime import datetime

from loadahead.database.catalog import series_by_id
from loadahead.database.connection import Connection
from loadahead.database.statements import execute_each
from loadahead.history.refresh.calendar import refresh_calendars
from loadahead.history.refresh.episodes import refresh_episodes
from loadahead.history.refresh.flags import LoadChange, refresh_load_flags
from loadahead.history.refresh.held_load import refresh_held_load


def refresh_loads(connection: Connection, spans: Sequence[tuple[int, datetime, datetime]]) -> None:
    """Each span is a series' id, and its first and last time that changed. None of them is a part of another."""
    fleet = series_by_id(connection, [series_id for series_id, *_ in spans])
    changes = [LoadChange(fleet[series_id], first, last) for series_id, first, last in spans]
    changes = refresh_held_load(connection, changes)
    _refresh_sums(connection, changes)
    refresh_calendars(connection, list(fleet.values()))
    flagged = refresh_load_flags(connection, changes)
    episodes_from = refresh_episodes(connection, changes, [span.first for span in flagged])
    scopes = [
        change.scope() | {"source_id": change.series.id, "doubts_from": min(span.first, start), "doubts_to": span.last}
        for change, span, start in zip(changes, flagged, episodes_from, strict=True)
    ]
    execute_each(connection, "refresh/changes.after_load", scopes)


def _refresh_sums(connection: Connection, changes: Sequence[LoadChange]) -> None:
    totals = [change.scope() | {"origin": change.series.grid_origin} for change in changes if change.series.sum_of]
    books = {change.series.id for change in changes if change.series.is_book}
    for statement in ("clear", "clear_estimates"):
        execute_each(connection, f"refresh/load_sums.{statement}", [change.scope() for change in changes])
    execute_each(connection, "refresh/load_sums.fill", totals)
    execute_each(connection, "refresh/load_sums.fill_empty", [one for one in totals if one["series_id"] in books])
    # A book's estimates depend on the day being forecast, and are made in history/book/.
    plain = [one for one in totals if one["series_id"] not in books]
    execute_each(connection, "refresh/load_sums.fill_estimates", plain)
