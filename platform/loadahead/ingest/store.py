"""Readings into the database: COPY into a temporary table, then one statement that merges it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from loadahead.database.bulk import copy_in
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import HOUR, MINUTE, format_duration
from loadahead.errors import InputError
from loadahead.ingest.faults import Faults, some_of
from loadahead.ingest.readings import Readings, as_datetime, runs
from loadahead.ingest.request import Request

_STATEMENTS = {
    "load": ["load"],
    "weather": ["weather"],
    "weather-forecast": ["weather_forecast", "weather_forecast_daily"],
    "forecast": ["forecast"],
}


@dataclass
class Counts:
    new: int = 0
    revised: int = 0
    unchanged: int = 0
    empty: int = 0
    repeated: int = 0

    def __str__(self) -> str:
        return ", ".join(f"{count:,} {name}" for name, count in vars(self).items() if count or name != "repeated")


class Batch:
    """The readings of one import. It lives inside the caller's transaction."""

    def __init__(self, connection: Connection, request: Request, names: Mapping[int, str], faults: Faults) -> None:
        self.connection, self.request, self.names, self.faults = connection, request, names, faults
        self.counts = Counts()
        self.size = 0
        self._spans: dict[int, tuple[np.datetime64, np.datetime64]] = {}
        self._may_repeat = request.is_forecast
        execute(connection, "queries/ingest.create_incoming")

    def add(self, readings: Readings) -> None:
        if (empty := readings.empty).any():
            self.counts.empty += int(empty.sum())
            readings = readings[~empty]
        if not len(readings):
            return
        # In the order of the key, the index grows at one end and repeats lie side by side.
        readings = readings[np.lexsort((readings.time, readings.owner))]
        self._note_spans(readings)
        columns = {"source_id": readings.owner.astype(np.int32), "time": readings.time, "place": readings.place}
        if readings.issued_at is not None:
            columns |= {"issued_at": readings.issued_at, "daily": np.full(len(readings), readings.is_daily)}
        copy_in(self.connection, "incoming", columns | readings.values)
        self.size += len(readings)

    def store(self, step: timedelta | None = None) -> Counts:
        """`step` is that of an imported forecast's file."""
        if self.size:
            self._merge(step)
        execute(self.connection, "queries/ingest.drop_incoming")
        return self.counts

    @property
    def span(self) -> tuple[datetime, datetime]:
        firsts, lasts = zip(*self._spans.values(), strict=True)
        return as_datetime(min(firsts)), as_datetime(max(lasts))

    def description(self) -> list[str]:
        """What was stored, in lines for the user."""
        lines = []
        if self._spans:
            names = sorted(self.names[id] for id in self._spans)
            first, last = self.span
            lines.append(f"Span: {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC, for {some_of(names)}.")
        tally = str(self.counts)
        tally += f", {self.faults.count:,} bad and skipped" if self.faults.count else ""
        return [*lines, f"Rows: {tally}.", *["Dry run: nothing was stored."] * self.request.dry_run]

    def _merge(self, step: timedelta | None) -> None:
        execute(self.connection, "queries/ingest.analyze_incoming")
        if self._may_repeat:
            self._drop_repeats()
        lock = "lock_stations" if self.request.is_weather else "lock_series"
        execute(self.connection, f"queries/ingest.{lock}", ids=list(self._spans))
        first, last = self.span
        parameters = {
            "first": first,
            "last": last,
            "model": self.request.model,
            "step_minutes": step // MINUTE if step and MINUTE <= step <= HOUR else None,
        }
        if self.request.kind == "forecast":
            if step and step > HOUR:
                raise InputError(
                    f"The forecast has a value every {format_duration(step)}, and cannot be scored or blended so. "
                    "Bring it to steps of an hour or less first."
                )
            self._drop_stored_forecasts(parameters)
        for name in _STATEMENTS[self.request.kind]:
            [stored] = execute(self.connection, f"queries/store.{name}", **parameters)
            self.counts.new += stored.new
            self.counts.revised += stored.revised
        self.counts.unchanged = self.size - self.counts.new - self.counts.revised

    def _note_spans(self, readings: Readings) -> None:
        """Readings whose spans never overlap cannot repeat, which spares the database a sort of them all."""
        same_owner = np.diff(readings.owner) == 0
        self._may_repeat |= bool((same_owner & (readings.time[1:] == readings.time[:-1])).any())
        for rows in runs(readings.owner):
            owner, first, last = int(readings.owner[rows.start]), readings.time[rows.start], readings.time[rows][-1]
            if owner in self._spans:
                earliest, latest = self._spans[owner]
                self._may_repeat |= bool(first <= latest and last >= earliest)
                first, last = min(first, earliest), max(last, latest)
            self._spans[owner] = first, last

    def _drop_repeats(self) -> None:
        for row in execute(self.connection, "queries/ingest.drop_repeats"):
            self.size -= row.repeats
            self.counts.repeated = row.repeats - row.clash_count
            if row.clashes:
                self.faults.add(
                    row.place,
                    f"{self.names[row.source_id]} at {row.time:%Y-%m-%d %H:%M} UTC already has another value in "
                    f"{self.faults.where(row.first_place)}. If these are two places, tell them apart with --map; "
                    "if the clock was put back, pass its --timezone; to revise a value, import it afterwards.",
                    row.clash_count,
                )

    def _drop_stored_forecasts(self, parameters: dict[str, Any]) -> None:
        for row in execute(self.connection, "queries/store.drop_stored_forecasts", **parameters):
            self.size -= row.clash_count
            self.faults.add(
                row.place,
                f"the forecast of {self.names[row.source_id]} for {row.time:%Y-%m-%d %H:%M} UTC, issued at "
                f"{row.issued_at:%Y-%m-%d %H:%M} UTC, is stored as {row.stored_load:.10g} MW and differs here: "
                f"{row.load:.10g} MW. Forecasts are never overwritten, so give it "
                "a later issue time or another --model.",
                row.clash_count,
            )
