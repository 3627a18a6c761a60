"""How an import compares with what is stored for the same times."""

from collections.abc import Mapping
from typing import Any

from psycopg.types.range import Range

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.ingest.bad_rows import some_of
from loadahead.ingest.storing.tables import ValueTable

# An import that overlaps fewer stored values is probably a deliberate correction.
FEWEST_TO_WARN = 6


class Overlap:
    def __init__(self) -> None:
        self.overlapped = self.unchanged = self.revised_estimates = 0
        self._repeated: list[int] = []
        self._upset: list[Any] = []
        self._margin = ""

    def compare(self, connection: Connection, table: ValueTable, scope: Mapping[str, Any]) -> None:
        if not table.execute(connection, "ingest/imports.any_stored", **scope).rowcount:
            return
        margins = {"margin": table.margin, "margin_share": table.margin_share}
        self._margin = f"{table.margin:g} °C" if table.margin else f"{table.margin_share:.0%}"
        for row in table.execute(connection, "ingest/imports.overlap", **scope, **margins):
            self.overlapped += row.overlapped
            self.unchanged += row.unchanged
            self.revised_estimates += row.revised_estimates
            self._repeated += filter(None, (row.first_repeated, row.last_repeated))
            if row.final >= FEWEST_TO_WARN and row.far > row.final / 2:
                self._upset.append(row)

    def compare_forecasts(self, connection: Connection, model: str | None) -> None:
        [row] = execute(connection, "ingest/imports.repeated_forecasts", model=model)
        self._repeated += filter(None, row)

    @property
    def repeats(self) -> Range[int] | None:
        """The range of ids of the earlier imports whose values this import repeats."""
        return Range(min(self._repeated), max(self._repeated), "[]") if self._repeated else None

    def doubt(self, names: Mapping[int, str]) -> str | None:
        """A warning if the import greatly changes most of a target's stored values, not counting estimates."""
        if not self._upset:
            return None
        far, overlapped = sum(row.far for row in self._upset), sum(row.final for row in self._upset)
        whose = some_of(sorted({names[row.target_id] for row in self._upset}))
        return (
            f"Of the {overlapped:,} stored values of {whose} that this import overlaps, it changes {far:,} "
            f"by more than {self._margin}."
        )
