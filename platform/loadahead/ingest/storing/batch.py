"""Readings into the database: COPY into a temporary table, then one statement that merges it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from loadahead.database.bulk import copy_in
from loadahead.database.connection import Connection
from loadahead.database.locks import lock_for_writing
from loadahead.database.statements import execute
from loadahead.database.transactions import hash_joins_only
from loadahead.errors import InputError
from loadahead.ingest.bad_rows import BadRows, some_of
from loadahead.ingest.readings import SPREAD, Readings, as_datetime, runs
from loadahead.ingest.request import Request
from loadahead.ingest.storing.drivers import date_values
from loadahead.ingest.storing.ensembles import Ensemble
from loadahead.ingest.storing.estimates import Estimates, warn_if_unseen
from loadahead.ingest.storing.overlap import Overlap
from loadahead.ingest.storing.tables import LOAD, TABLES
from loadahead.ingest.storing.weather_sources import WeatherSources
from loadahead.support.durations import HOUR, MINUTE, format_duration
from loadahead.support.logs import log

_TYPES = {SPREAD: np.float32}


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

    def __init__(self, connection: Connection, request: Request, names: Mapping[int, str], bad_rows: BadRows) -> None:
        self.connection, self.request, self.names, self.bad_rows = connection, request, names, bad_rows
        self.counts = Counts()
        self.size = 0
        self.id = 0  # in `imports`, once it is stored
        self.sources = WeatherSources(connection)
        self._ensemble = Ensemble()
        self._overlap = Overlap()
        self._estimates = Estimates(connection, request.provisional)
        self._issues: list[np.datetime64] = []
        self._remarks: list[str] = []
        self._spans: dict[int, tuple[np.datetime64, np.datetime64]] = {}
        self._may_repeat = request.is_forecast or request.is_driver
        execute(connection, "ingest/ingest.create_incoming")

    def add(self, readings: Readings) -> None:
        if (empty := readings.empty).any():
            self.counts.empty += int(empty.sum())
            readings = readings[~empty]
        if not len(readings):
            return
        # In the order of the key, the index grows at one end and repeats lie side by side.
        readings = readings[np.lexsort((readings.time, readings.target))]
        self._note_spans(readings)
        columns = {"target_id": readings.target.astype(np.int32), "time": readings.time, "place": readings.place}
        if readings.issued_at is not None:
            self._issues += [readings.issued_at.min(), readings.issued_at.max()]
            columns |= {"issued_at": readings.issued_at, "daily": np.full(len(readings), readings.is_daily)}
        if self.request.kind == "weather-forecast":
            columns |= self._labels(readings)
        columns |= {
            name: values.astype(_TYPES.get(name, float), copy=False) for name, values in readings.values.items()
        }
        copy_in(self.connection, "incoming", columns)
        self.size += len(readings)

    def store(self, source: str, step: timedelta | None = None, known_ahead: timedelta = timedelta(0)) -> Counts:
        """Merge the readings, and record them as an import from `source`.

        `step` is that of an imported forecast's file. `known_ahead` dates drivers that have no issue time.
        """
        execute(self.connection, "ingest/ingest.analyze_incoming")
        if self._may_repeat:
            self._drop_repeats()
        if self._ensemble.is_given:
            self.size, self._remarks = self._ensemble.summarize(self.connection)
        lock_for_writing(self.connection, self.request.kind, self._spans)
        # Take the id under the lock, so that a later import of the same readings has a higher id.
        [(self.id,)] = execute(self.connection, "ingest/imports.new_id")
        if self.size:
            self._merge(step, known_ahead)
        record = {"kind": self.request.kind, "source": source} | vars(self.counts)
        record["weather_source_ids"] = self.sources.ids or None
        record["revised"] = self.counts.revised + self._estimates.retired
        execute(self.connection, "ingest/imports.record", **self._scope(), **record, repeats=self._overlap.repeats)
        execute(self.connection, "ingest/ingest.drop_incoming")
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
        tally += f", {self.bad_rows.count:,} bad and skipped" if self.bad_rows.count else ""
        outcome = "Dry run: nothing was stored." if self.request.dry_run else f"This is import {self.id}."
        lines += [*self.sources.remarks(), f"Rows: {tally}.", *self._remarks]
        if self.request.kind == "forecast" and self.counts.new and not self.request.dry_run:
            lines.append("The next `score` or `run` adds it to `leaderboard` and the accuracy views.")
        return [*lines, outcome]

    def warn(self, of_files: str | None = None) -> None:
        """Call this after the commit, so that the `ingest undo` command in the warning works."""
        for doubt in filter(None, (of_files, *self._doubts())):
            way_out = f" If that is a mistake, run `loadahead ingest undo {self.id}`."
            log.warning(doubt + ("" if self.request.dry_run else way_out))
        if self.request.provisional:
            warn_if_unseen(self.connection, {id: as_datetime(last) for id, (_, last) in self._spans.items()})

    def _doubts(self) -> list[str | None]:
        doubts = [self._overlap.doubt(self.names)]
        if self._ensemble.most_members == 1 and self.counts.revised:
            doubts.append(
                f"The import has only one member, which replaces {self.counts.revised:,} stored values. "
                "All members of an ensemble must be in one import."
            )
        return doubts

    def _labels(self, readings: Readings) -> dict[str, np.ndarray]:
        names, members = readings.labels.get("source"), readings.labels.get("member")
        if names is None:
            columns = {"source_id": np.full(len(readings), self.sources.id_of(self.request.source), np.int32)}
        else:
            columns = {"source_id": self.sources.ids_of(names)}
        return columns | ({} if members is None else {"member": self._ensemble.numbers(members)})

    def _merge(self, step: timedelta | None, known_ahead: timedelta) -> None:
        kind, parameters = self.request.kind, self._scope()
        execute(self.connection, "ingest/imports.allow_decompression")
        if self.request.is_driver:
            self._remarks += date_values(self.connection, known_ahead)
        if kind == "forecast":
            self._store_forecasts(step)
        with hash_joins_only(self.connection):
            if kind == "load":
                self._estimates.make_room(parameters)
            for table in TABLES[kind]:
                self._overlap.compare(self.connection, table, parameters)
                if table is LOAD and not self._overlap.overlapped:
                    self._add_load()
                elif self._overlap.unchanged + self._estimates.left_out < self.size:
                    self._count(*table.execute(self.connection, f"ingest/store.{table.name}", **parameters))
        self.counts.unchanged = self.size - self.counts.new - self.counts.revised
        self._remarks += self._estimates.remarks(self._overlap.revised_estimates)

    def _add_load(self) -> None:
        """The usual bulk import, which has nothing to compare or keep."""
        self.counts.new = execute(self.connection, "ingest/store.new_load", **self._scope()).rowcount
        if not self.counts.new:
            return
        firsts, lasts = (list(map(as_datetime, ends)) for ends in zip(*self._spans.values(), strict=True))
        execute(self.connection, "ingest/store.note_new_load", ids=list(self._spans), firsts=firsts, lasts=lasts)

    def _store_forecasts(self, step: timedelta | None) -> None:
        if step and step > HOUR:
            raise InputError(
                f"The forecast has a value every {format_duration(step)}, which is too coarse to score or blend. "
                "Resample it to steps of an hour or less first."
            )
        first, last = self.span
        parameters = self._scope() | {"model": self.request.model, "first_time": first, "last_time": last}
        self._overlap.compare_forecasts(self.connection, self.request.model)
        with hash_joins_only(self.connection):
            self._drop_stored_forecasts(parameters)
        minutes = step // MINUTE if step and step >= MINUTE else None
        self._count(*execute(self.connection, "ingest/store.forecast", **parameters, step_minutes=minutes))

    def _count(self, stored: Any) -> None:
        self.counts.new += stored.new
        self.counts.revised += stored.revised

    def _scope(self) -> dict[str, Any]:
        """The import's id, its sources, and the span of its times or, for forecasts, of its issue times."""
        first = last = None
        if self._spans:
            by_issue = self.request.is_forecast
            first, last = map(as_datetime, (min(self._issues), max(self._issues))) if by_issue else self.span
        span = {"first": first, "last": last}
        return {"import_id": self.id, "source_ids": list(self._spans), "provisional": self.request.provisional} | span

    def _note_spans(self, readings: Readings) -> None:
        """Track each target's span. If spans never overlap, no reading repeats, and the database skips a large sort."""
        same_target = np.diff(readings.target) == 0
        self._may_repeat |= bool((same_target & (readings.time[1:] == readings.time[:-1])).any())
        for rows in runs(readings.target):
            target, first, last = int(readings.target[rows.start]), readings.time[rows.start], readings.time[rows][-1]
            if target in self._spans:
                earliest, latest = self._spans[target]
                self._may_repeat |= bool(first <= latest and last >= earliest)
                first, last = min(first, earliest), max(last, latest)
            self._spans[target] = first, last

    def _drop_repeats(self) -> None:
        of_forecasts = (self.request.kind == "weather-forecast") * (
            "if a column tells providers or members apart, pass --column HEADER=source or --column HEADER=member; "
        )
        if self.request.is_weather:
            execute(self.connection, "ingest/ingest.complete_repeats")
        for row in execute(self.connection, "ingest/ingest.drop_repeats"):
            self.size -= row.repeats
            self.counts.repeated = row.repeats - row.clash_count
            if row.clashes:
                self.bad_rows.add(
                    row.place,
                    f"{self.names[row.target_id]} at {row.time:%Y-%m-%d %H:%M} UTC already has another value in "
                    f"{self.bad_rows.where(row.first_place)}. If these are two places or sheets, choose with --map; "
                    f"{of_forecasts}if another table has begun, save it on its own; "
                    "if the clock was put back, pass its --timezone; to revise a value, import it afterwards.",
                    row.clash_count,
                )

    def _drop_stored_forecasts(self, parameters: dict[str, Any]) -> None:
        for row in execute(self.connection, "ingest/store.drop_stored_forecasts", **parameters):
            self.size -= row.clash_count
            self.bad_rows.add(
                row.place,
                f"the forecast of {self.names[row.target_id]} for {row.time:%Y-%m-%d %H:%M} UTC, issued at "
                f"{row.issued_at:%Y-%m-%d %H:%M} UTC, is stored as {row.stored_load:.10g} MW and differs here: "
                f"{row.load:.10g} MW. Forecasts are never overwritten, so give it "
                "a later issue time or another --model.",
                row.clash_count,
                may_skip=True,
            )
