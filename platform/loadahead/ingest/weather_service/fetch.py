"""The live fetch: a new vintage of each model for all stations, and the mean of their recent hours as observations."""

from collections.abc import Collection, Generator, Iterable, Iterator
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.locks import lock_those_free
from loadahead.errors import LoadaheadError
from loadahead.ingest.bad_rows import BadRows, some_of
from loadahead.ingest.readings import Readings, joined
from loadahead.ingest.request import Request
from loadahead.ingest.storing import Batch
from loadahead.ingest.weather_service.allowance import Stopped
from loadahead.ingest.weather_service.open_meteo import OpenMeteo, Refused
from loadahead.ingest.weather_service.replies import Hours, mean_of
from loadahead.ingest.weather_service.stations import Answers, Poll, find_stations, source_of
from loadahead.ingest.weather_service.vintages import as_time
from loadahead.support.logs import log

SOURCE = "fetch-weather"


def fetch_live(connection: Connection, service: OpenMeteo, names: Collection[str], past_days: int) -> Iterator[str]:
    """Yield lines on what was stored. Then raise an error if any station got nothing."""
    stations, poll, stop = find_stations(connection, names), Poll(), []
    replies: list[tuple[Any, Answers]] = []
    for position, station in enumerate(stations):
        log.info(f"[{position + 1}/{len(stations)}] Fetching {station.name}")
        try:
            answers = poll.ask(station, partial(_forecast, service, station, past_days))
        except Stopped as reason:
            stop.append(str(reason))
            poll.skip(stations[position:])
            break
        if answers:
            replies.append((station, answers))
    if replies:
        stop += yield from _store_replies(connection, replies, with_past=past_days > 0)
    if failures := stop + poll.failures:
        raise LoadaheadError(" ".join(failures))


def store(connection: Connection, kind: str, source: str, stations: list[Any], parts: Iterable[Readings]) -> Batch:
    """One import, inside the caller's transaction."""
    batch = Batch(connection, Request(kind), {station.id: station.name for station in stations}, BadRows(skip=False))
    for readings in parts:
        batch.add(readings)
    batch.store(source)
    return batch


def _forecast(service: OpenMeteo, station: Any, past_days: int, model: str | None) -> Hours:
    hours = service.forecast(station, model, past_days)
    if not hours.has_temperature[hours.time > as_time(datetime.now(UTC))].any():
        raise Refused("The reply holds no temperature forecast. Check weather_models, or try again later.")
    return hours


def _store_replies(
    connection: Connection, replies: list[tuple[Any, Answers]], with_past: bool
) -> Generator[str, None, list[str]]:
    """Yield lines on what was stored, and return messages on what could not be stored."""
    # Replies have no issue time. Use the time of the last reply, when all of them were certainly known.
    issued_at = datetime.now(UTC).replace(microsecond=0)
    now, stations = as_time(issued_at), [station for station, _ in replies]
    past, ahead = [], []
    for station, answers in replies:
        mean = mean_of(list(answers.replies.values()))
        past.append(mean[mean.time <= now].readings(station.id))
        ahead.append(joined([_ahead(station, model, hours, now) for model, hours in answers.replies.items()]))
    with connection.transaction():
        # Skip stations that another job has locked, so that the other stations are still stored.
        ids = [station.id for station in stations]
        held_past = lock_those_free(connection, "weather", ids) if with_past else {}
        held_ahead = lock_those_free(connection, "weather-forecast", ids)
        past = [readings for id, readings in zip(ids, past, strict=True) if id not in held_past]
        ahead = [readings for id, readings in zip(ids, ahead, strict=True) if id not in held_ahead]
        recent = store(connection, "weather", SOURCE, stations, past) if with_past else None
        vintage = store(connection, "weather-forecast", SOURCE, stations, ahead)
    if recent:
        recent.warn()
        yield f"Recent weather for {_names(stations, held_past)}: {recent.counts}."
    yield f"Forecast issued {issued_at:%Y-%m-%d %H:%M} UTC for {_names(stations, held_ahead)}: {vintage.counts}."
    yield from vintage.sources.remarks()
    if vintage.sources.takes_over_from_default:
        yield (
            "Each weather model is a source of its own, and earlier forecasts stay under the default source. If "
            "that source gets no more forecasts, it is reported as late for a week, and then counts as ended."
        )
    return [
        f"No {what} was stored for {some_of([s.name for s in stations if s.id in held])}. {next(iter(held.values()))}"
        for what, held in (("recent weather", held_past), ("forecast", held_ahead))
        if held
    ]


def _ahead(station: Any, model: str | None, hours: Hours, now: np.datetime64) -> Readings:
    """Include the current hour, because a forecast must start at or before its issue time."""
    return hours[hours.time > now - np.timedelta64(1, "h")].readings(station.id, now, source_of(station, model))


def _names(stations: list[Any], left_out: Collection[int]) -> str:
    return some_of([station.name for station in stations if station.id not in left_out]) or "no station"
