"""Storing what the weather service says about each station."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from typing import Any

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest
from loadahead.ingest.faults import Faults, some_of
from loadahead.ingest.open_meteo import Hours, OpenMeteo, Refused, Unavailable
from loadahead.ingest.readings import Readings
from loadahead.ingest.request import Request
from loadahead.ingest.store import Batch
from loadahead.logs import log

# Each has had all its retries, so going on would only keep cron waiting.
FAILURES_TO_GIVE_UP = 2


@dataclass
class Outcome:
    lines: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


def fetch_forecasts(connection: Connection, service: OpenMeteo, names: Collection[str], past_days: int) -> Outcome:
    """One new vintage for all stations, and the recent hours as observations."""
    outcome, stations = Outcome(), _stations(connection, names)
    replies = dict(_replies(stations, outcome, lambda s: service.forecast(s.latitude, s.longitude, past_days)))
    # A reply has no issue time. It was certainly known once the last one had come.
    issued_at = datetime.now(UTC).replace(microsecond=0)
    now = np.datetime64(issued_at.replace(tzinfo=None), "us")
    ahead, past = {}, {}
    for name, readings in replies.items():
        # The hour under way belongs to the forecast too, which has to start at or before its issue time.
        future = readings[readings.time > now - np.timedelta64(1, "h")]
        if np.isnan(future.values["temperature"]).all():
            outcome.failures.append(f"{name}: the reply holds no temperature forecast. Try again later.")
        else:
            ahead[name] = replace(future, issued_at=np.full(len(future), now))
        past[name] = readings[readings.time <= now]
    with connection.transaction():
        if past and past_days:
            outcome.lines.append(f"Recent weather for {some_of(past)}: {_store(connection, 'weather', past)}.")
        if ahead:
            tally = _store(connection, "weather-forecast", ahead)
            outcome.lines.append(f"Forecast issued {issued_at:%Y-%m-%d %H:%M} UTC for {some_of(ahead)}: {tally}.")
    return outcome


def fetch_archive(
    connection: Connection, service: OpenMeteo, names: Collection[str], first: date, last: date
) -> Outcome:
    """Past weather as observations. Each year is stored as it comes, so a long fetch that fails keeps what it has."""
    today = datetime.now(UTC).date()
    if not first <= last <= today:
        raise InputError(f"--from must be on or before --to, and both on or before today, {today}.")
    outcome, stations = Outcome(), _stations(connection, names)
    now = np.datetime64(datetime.now(UTC).replace(tzinfo=None), "us")
    for year in range(first.year, last.year + 1):
        span = max(first, date(year, 1, 1)), min(last, date(year, 12, 31))
        replies = _replies(stations, outcome, lambda s, span=span: service.archive(s.latitude, s.longitude, *span))
        for name, readings in replies:
            with connection.transaction():
                tally = _store(connection, "weather", {name: readings[readings.time <= now]})
            outcome.lines.append(f"Weather for {name}, {span[0]} to {span[1]}: {tally}.")
        if outcome.failures:
            break
    return outcome


def _stations(connection: Connection, names: Collection[str]) -> list[Any]:
    stations = {row.name: row for row in execute(connection, "queries/ingest.stations")}
    advice = "Give a latitude and a longitude under [stations.NAME] in loadahead.toml, and run `loadahead apply`."
    for name in names:
        if name not in stations:
            raise InputError(f"There is no station {name!r}. {suggest(name, stations)}")
        if stations[name].latitude is None:
            raise InputError(f"Station {name} has no coordinates. {advice}")
    chosen = [row for name, row in stations.items() if row.latitude is not None and (name in names or not names)]
    if not chosen:
        raise InputError(f"No station has coordinates. {advice}")
    return chosen


def _replies(stations: list[Any], outcome: Outcome, ask: Callable[..., Hours]) -> Iterator[tuple[str, Readings]]:
    """A failure does not keep the other stations from their weather, unless the service seems to be down."""
    failed_in_a_row = 0
    for position, station in enumerate(stations):
        if failed_in_a_row == FAILURES_TO_GIVE_UP:
            outcome.failures.append(f"Not asked for: {some_of([later.name for later in stations[position:]])}.")
            return
        log.info(f"Fetching {station.name}")
        try:
            times, values = ask(station)
        except (Refused, Unavailable) as failure:
            failed_in_a_row += isinstance(failure, Unavailable)
            outcome.failures.append(f"{station.name}: {failure}")
        else:
            failed_in_a_row = 0
            yield station.name, Readings(np.full(len(times), station.id), times, np.zeros(len(times), np.int64), values)


def _store(connection: Connection, kind: str, replies: dict[str, Readings]) -> str:
    batch = Batch(connection, Request(kind), {}, Faults(skip=False))
    for readings in replies.values():
        batch.add(readings)
    return str(batch.store())
