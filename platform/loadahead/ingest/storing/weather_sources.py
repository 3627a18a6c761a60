"""The providers that weather forecasts are stored under."""

from collections.abc import Collection
from typing import Any

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError
from loadahead.ingest.bad_rows import some_of
from loadahead.ingest.header_words import folded

# The source for forecasts that name none. The name "default" still refers to it after a renaming.
DEFAULT_ID, DEFAULT_NAME = 1, "default"
# More new names than this in one import are probably labels of runs or files, not providers.
MOST_NEW = 20


def stored_sources(connection: Connection) -> dict[str, Any]:
    """By their folded names."""
    rows = execute(connection, "ingest/weather_sources.all").fetchall()
    return {DEFAULT_NAME: rows[0]} | {folded(row.name): row for row in rows}


class WeatherSources:
    """The sources of one import. A new name is added inside the caller's transaction."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._known: dict[str, Any] = {}
        self._used: dict[int, Any] = {}

    @property
    def ids(self) -> list[int]:
        return sorted(self._used)

    def id_of(self, name: str | None) -> int:
        self._known = self._known or stored_sources(self._connection)
        key = folded(name or DEFAULT_NAME)
        if key not in self._known:
            if len(self._new) >= MOST_NEW:
                raise InputError(
                    f"The import names more than {MOST_NEW} new sources: {some_of(self._new)}. Nothing was stored. "
                    "If its column of sources names no providers, pass --column HEADER=skip."
                )
            execute(self._connection, "ingest/weather_sources.add", name=name)
            self._known[key] = stored_sources(self._connection)[key]
        source = self._used[self._known[key].id] = self._known[key]
        return int(source.id)

    def ids_of(self, names: np.ndarray) -> np.ndarray:
        ids = {name: self.id_of(name) for name in dict.fromkeys(names)}
        return np.fromiter(map(ids.__getitem__, names), np.int32, len(names))

    def remarks(self) -> list[str]:
        """The summary's line on sources. It is left out if only the default source is in use."""
        names = sorted(f"{one.name}{' (new)' * (not one.has_forecasts)}" for one in self._used.values())
        is_plain = {*self._new, *self._established} <= {DEFAULT_NAME}
        return [] if is_plain or not names else [f"Source{'s' * (len(names) > 1)}: {some_of(names)}."]

    @property
    def takes_over_from_default(self) -> bool:
        """Whether this import adds a source and does not write to the default source, which already has forecasts."""
        return bool(self._new) and DEFAULT_ID not in self._used and self._known[DEFAULT_NAME].has_forecasts

    def doubt(self) -> str | None:
        """A warning if a source is added beside others. Its name may be a typo, or a new name for the same provider."""
        if not self._new or not self._established:
            return None
        new = f"source {self._new[0]} is" if len(self._new) == 1 else f"sources {some_of(self._new)} are"
        return (
            f"The weather {new} new, beside {some_of(self._established)}. If two of these are one provider, "
            "join them with `loadahead weather-source rename OLD NEW --join`."
        )

    def doubt_of_unread(self, cells: Collection[str]) -> str | None:
        """A warning if an ignored column `source` names existing sources other than the one that received its rows."""
        named = (self._known.get(folded(cell)) for cell in cells)
        if not (
            others := sorted({one.name for one in named if one and one.has_forecasts and one.id not in self._used})
        ):
            return None
        return (
            f"The column 'source' names {some_of(others)}, but without --column source=source its rows go to "
            f"{some_of([one.name for one in self._used.values()])}."
        )

    @property
    def _new(self) -> list[str]:
        return [one.name for one in self._used.values() if not one.has_forecasts]

    @property
    def _established(self) -> list[str]:
        return sorted({one.name for one in self._known.values() if one.has_forecasts})
