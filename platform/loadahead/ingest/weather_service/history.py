"""Fetching history: past weather, and the forecasts that were available at each past issue time.

The work is split into pieces, each a station's year of weather or quarter of forecasts. Each piece is stored as it
arrives, so a repeated command fetches only the days that are still missing.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.series import Series
from loadahead.errors import InputError, LoadaheadError
from loadahead.ingest.header_words import folded
from loadahead.ingest.readings import Readings, joined
from loadahead.ingest.storing.weather_sources import stored_sources
from loadahead.ingest.weather_service.allowance import Stopped
from loadahead.ingest.weather_service.coverage import Coverage, missing_leads
from loadahead.ingest.weather_service.fetch import SOURCE, store
from loadahead.ingest.weather_service.open_meteo import MODELS_SINCE, REANALYSIS_SINCE, OpenMeteo, Refused, Unavailable
from loadahead.ingest.weather_service.replies import Hours, mean_of
from loadahead.ingest.weather_service.stations import Poll, find_stations, source_of
from loadahead.ingest.weather_service.vintages import LEADS, as_time, issue_times, vintages_of, with_older_runs
from loadahead.support.durations import DAY, HOUR
from loadahead.support.logs import log

WEATHER, FORECASTS = "weather", "weather-forecast"
_SOURCES = {WEATHER: SOURCE, FORECASTS: f"{SOURCE} --forecasts"}
# A piece of forecasts has seven times the values of one of weather.
_MONTHS_IN_A_PIECE = {WEATHER: 12, FORECASTS: 3}
# Later days may still change or be incomplete, so they are fetched again each time.
SETTLED_AFTER = 2 * DAY
# A vintage from the archive is about this much older than a live one. So an issue is skipped if a live or imported
# vintage was issued within this time before it.
REAL_VINTAGE_SERVES = 12 * HOUR
# Raise it when vintages are put together in another way, so that the same command fetches them again.
VINTAGE_RULES = 2


@dataclass
class Piece:
    """A station's days that one request for each model covers."""

    kind: str
    station: Any
    users: Sequence[Series]  # the series that use the station
    days: list[date] = field(default_factory=list)
    again: bool = False  # also the days that were fetched before
    remarks: list[str] = field(default_factory=list)
    is_final: bool = True

    @property
    def setup(self) -> str:
        """What the stored values depend on."""
        clocks = {f"{s.timezone} {clock}" for s in self.users for clock in (s.issue_time, *s.updates)}
        place = [self.station.latitude, self.station.longitude, sorted(self.station.weather_models)]
        return json.dumps([*place, *sorted(clocks), VINTAGE_RULES] if self.kind == FORECASTS else place)


class LongFetch:
    def __init__(self, connection: Connection, service: OpenMeteo) -> None:
        self.connection, self.service = connection, service
        self.now = datetime.now(UTC)
        self._poll = Poll()
        self._coverage: dict[str, Coverage] = defaultdict(Coverage)

    def run(self, names: Collection[str], first: date, last: date, kinds: list[str], again: bool) -> Iterator[str]:
        """Yield a line for each stored piece. With `again`, also fetch the days that were fetched before."""
        if not first <= last <= self.now.date():
            raise InputError(f"--from must be on or before --to, and both on or before today, {self.now.date()}.")
        if first < REANALYSIS_SINCE:
            raise InputError(f"The service has no weather before {REANALYSIS_SINCE}. Give a later --from.")
        days = [first + n * DAY for n in range((last - first).days + 1)]
        stations = find_stations(self.connection, names)
        everyone = find_series(self.connection)
        pieces: list[Piece] = []
        for station in stations:
            users = [series for series in everyone if series.area_id in station.area_ids]
            for kind in kinds:
                pieces += self._missing(Piece(kind, station, users, days, again))
        if sum(len(piece.days) for piece in pieces) < len(days) * len(stations) * len(kinds):
            yield "Days that were fetched before are left out. --again fetches them too."
        yield from self._fetch(sorted(pieces, key=lambda piece: (piece.kind, piece.days[0])))

    def _missing(self, whole: Piece) -> Iterator[Piece]:
        scope = {"station_id": whole.station.id, "kind": whole.kind, "first": whole.days[0], "last": whole.days[-1]}
        fetched = execute(self.connection, "ingest/weather_service.fetched_days", setup=whole.setup, **scope)
        done = set() if whole.again else {row.date for row in fetched}
        months = _MONTHS_IN_A_PIECE[whole.kind]
        for (is_done, *_), days in groupby(whole.days, lambda d: (d in done, d.year, (d.month - 1) // months)):
            if not is_done:
                yield Piece(whole.kind, whole.station, whole.users, list(days), whole.again)

    def _fetch(self, pieces: list[Piece]) -> Iterator[str]:
        stop, stored = [], 0
        try:
            for number, piece in enumerate(pieces, 1):
                if not self._poll.has_failed(piece.station) and (outcome := self._fetch_piece(piece)):
                    stored += 1
                    title = f"{'Weather' if piece.kind == WEATHER else 'Forecasts'} for {piece.station.name}"
                    yield f"[{number}/{len(pieces)}] {title}, {piece.days[0]} to {piece.days[-1]}: {outcome}."
        except Stopped as reason:
            stop.append(str(reason))
        for name, coverage in self._coverage.items():
            for warning in coverage.warnings():
                log.warning(f"{name}: {warning}")
        if failures := stop + self._poll.failures:
            progress = f"{stored} of {len(pieces)} pieces are stored, and the same command goes on from there."
            raise LoadaheadError(" ".join([*failures, *[progress] * bool(stored)]))

    def _fetch_piece(self, piece: Piece) -> str | None:
        """What was stored, or None if the station failed."""
        readings = self._weather(piece) if piece.kind == WEATHER else self._forecasts(piece)
        if readings is None and self._poll.has_failed(piece.station):
            return None
        with self.connection.transaction():
            source = _SOURCES[piece.kind]
            batch = store(self.connection, piece.kind, source, [piece.station], [readings]) if readings else None
            execute(
                self.connection,
                "ingest/weather_service.mark_fetched",
                station_id=piece.station.id,
                kind=piece.kind,
                dates=piece.days,
                settled=self.now.date() - SETTLED_AFTER,
                setup=piece.setup if piece.is_final else None,
                import_id=batch and batch.id,
            )
        if batch:
            batch.warn()
        if not piece.is_final:
            piece.remarks.append("incomplete, so the same command fetches it again")
        return "; ".join([str(batch.counts) if batch else "none", *piece.remarks])

    def _weather(self, piece: Piece) -> Readings | None:
        """Past weather from the same models as the live forecasts, so that training and forecasting see similar
        weather.

        The reanalysis fills the hours that no model has. The archive of ecmwf_ifs begins in 2017, that of GFS in March
        2021, and that of ICON in November 2022.
        """
        first, last = piece.days[0], piece.days[-1]
        hours = np.arange(np.datetime64(first, "h"), np.datetime64(last + DAY, "h"))
        wanted = hours[hours <= as_time(self.now)].astype("M8[us]")
        replies: dict[str | None, Hours] = {}
        if first >= MODELS_SINCE:
            answers = self._poll.ask(piece.station, partial(self.service.past_weather, piece.station, first, last))
            if not answers:
                return None
            replies, piece.is_final = answers.replies, answers.is_final
        parts = [reply[reply.has_temperature & np.isin(reply.time, wanted)] for reply in replies.values()]
        for model, part in zip(replies, parts, strict=True):
            if model and len(part.time) < len(wanted):
                piece.remarks.append(f"{model} lacks {len(wanted) - len(part.time):,} hours")
        gaps = np.setdiff1d(wanted, np.concatenate([wanted[:0], *(part.time for part in parts)]))
        if len(gaps) and piece.is_final:
            parts += self._reanalysis(piece, gaps)
        return mean_of(parts).readings(piece.station.id) if any(len(part.time) for part in parts) else None

    def _reanalysis(self, piece: Piece, gaps: np.ndarray) -> list[Hours]:
        try:
            hours = self.service.reanalysis(piece.station, *gaps[[0, -1]].astype("M8[D]").tolist())
        except (Refused, Unavailable) as failure:
            self._poll.fail(piece.station, str(failure))
            piece.is_final = False
            return []
        hours = hours[hours.has_temperature & np.isin(hours.time, gaps)]
        if len(hours.time):
            piece.remarks.append(f"{len(hours.time):,} hours come from the reanalysis, as no model has them")
        if len(hours.time) < len(gaps):
            piece.remarks.append(f"{len(gaps) - len(hours.time):,} hours are missing")
        return [hours]

    def _forecasts(self, piece: Piece) -> Readings | None:
        open_issues = self._open_issues(piece)
        issues = sorted({issue for own in open_issues.values() for issue in own})
        parts: list[Readings] = []
        longest: dict[datetime, Hours] = {}
        if issues and piece.days[0] >= MODELS_SINCE:
            span = max(issues[0].date(), MODELS_SINCE), issues[-1].date() + LEADS[-1] * DAY
            answers = self._poll.ask(piece.station, partial(self.service.previous_runs, piece.station, *span, LEADS))
            if not answers:
                return None
            piece.is_final = answers.is_final
            for model, reply in answers.replies.items():
                if model and (remark := missing_leads(reply)):
                    piece.remarks.append(f"{model} {remark}")
                for at, vintage in vintages_of(with_older_runs(reply), open_issues[model]).items():
                    parts.append(vintage.readings(piece.station.id, as_time(at), source_of(piece.station, model)))
                    longest[at] = max(vintage, longest.get(at, vintage), key=lambda hours: hours.time[-1])
        # Do not report a gap for an issue that already has a stored forecast from some model.
        unserved = [issue for issue in issues if all(issue in own for own in open_issues.values())]
        self._coverage[piece.station.name].add(unserved, {at: longest[at] for at in unserved if at in longest})
        return joined(parts) if parts else None

    def _open_issues(self, piece: Piece) -> dict[str | None, list[datetime]]:
        """By model, the past issues of the piece's days for which no real vintage of it is stored."""
        issues = sorted(
            {moment for day in piece.days for moment in issue_times(piece.users, day) if moment <= self.now}
        )
        start = datetime.combine(piece.days[0], time(), UTC) - 2 * DAY
        scope = {"station_id": piece.station.id, "first": start, "last": start + (len(piece.days) + 4) * DAY}
        scope |= {"archive": _SOURCES[FORECASTS], "live": SOURCE, "alone": piece.again}
        sources, unserved = stored_sources(self.connection), {}
        for model in piece.station.weather_models or [None]:
            source = sources.get(folded(source_of(piece.station, model)))
            stored = execute(
                self.connection, "ingest/weather_service.real_vintages", source_id=source and source.id, **scope
            )
            real = [row.issued_at for row in stored]
            unserved[model] = [at for at in issues if not any(at - REAL_VINTAGE_SERVES <= one <= at for one in real)]
        if served := len(issues) - max(map(len, unserved.values())):
            piece.remarks.append(f"{served:,} issues have a stored forecast already")
        return unserved
