"""Provisional readings, or estimates.

An estimate never replaces a final reading. Any later reading that overlaps its interval replaces the estimate, even at
another step or with the same value. Replaced estimates stay in the revisions, and undoing the later import restores
them.
"""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.ingest.bad_rows import some_of
from loadahead.support.logs import log


class Estimates:
    """What one import of load does with estimates, apart from revising those at its own times."""

    def __init__(self, connection: Connection, provisional: bool) -> None:
        self._connection, self._provisional = connection, provisional
        self.left_out = 0  # incoming estimates that overlap a final reading
        self.retired = 0  # stored estimates that were replaced by readings at another step

    def make_room(self, scope: Mapping[str, Any]) -> None:
        if self._provisional:
            self.left_out = execute(self._connection, "ingest/estimates.drop_settled").rowcount
        if ids := [row.id for row in execute(self._connection, "ingest/estimates.series_with_estimates", **scope)]:
            [(self.retired,)] = execute(self._connection, "ingest/estimates.retire", **{**scope, "source_ids": ids})

    def remarks(self, revised: int) -> list[str]:
        """`revised` estimates were replaced at their own times."""
        tallies = {
            "Estimates left out, since a final reading is stored": self.left_out,
            f"Estimates replaced by {'newer ones' if self._provisional else 'final readings'}": revised + self.retired,
        }
        lines = [f"{wording}: {count:,}." for wording, count in tallies.items() if count]
        return ["The readings are provisional."] * self._provisional + lines


def warn_if_unseen(connection: Connection, newest: Mapping[int, datetime]) -> None:
    """`newest` is each series' last estimate."""
    given = {"ids": list(newest), "lasts": list(newest.values())}
    if names := [row.name for row in execute(connection, "ingest/estimates.sooner_than_declared", **given)]:
        log.warning(
            f"The forecasts of {some_of(names)} cannot use these estimates yet, because they are newer than "
            "`load_delay`. Set that key to the delay of the estimates, and apply the configuration."
        )
