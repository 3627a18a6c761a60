"""The stations to fetch, and asking each one's weather models."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.errors import InputError, suggest
from loadahead.ingest.bad_rows import some_of
from loadahead.ingest.storing.weather_sources import DEFAULT_NAME
from loadahead.ingest.weather_service.open_meteo import Refused, Unavailable
from loadahead.ingest.weather_service.replies import Hours
from loadahead.support.logs import log

# A model is skipped after this many failed requests in a row. Each was already retried, so more would only delay cron.
FAILURES_TO_GIVE_UP = 2


def find_stations(connection: Connection, names: Collection[str]) -> list[Any]:
    stations = {row.name: row for row in execute(connection, "ingest/weather_service.stations")}
    advice = "Give a latitude and a longitude under [stations.NAME] in loadahead.toml, and run `loadahead apply`."
    for name in names:
        if name not in stations:
            raise InputError(f"There is no station {name!r}. {suggest(name, stations)}")
        if not stations[name].active:
            raise InputError(f"Station {name} is no longer listed. {advice}")
        if stations[name].latitude is None:
            raise InputError(f"Station {name} has no coordinates. {advice}")
    placed = [row for row in stations.values() if row.active and row.latitude is not None]
    if not placed:
        raise InputError(f"No station has coordinates. {advice}")
    return [row for row in placed if row.name in names or not names]


def source_of(station: Any, model: str | None) -> str:
    """The name under which a model's forecasts for a station are stored."""
    return model if model and station.has_named_sources else DEFAULT_NAME


@dataclass
class Answers:
    """By model. None is the service's own choice."""

    replies: dict[str | None, Hours] = field(default_factory=dict)
    is_final: bool = True  # False if a model that failed may answer another time


class Poll:
    """One job's requests. After a failure the other models and stations are still tried, unless the service is down."""

    def __init__(self) -> None:
        self._failures: dict[str, str] = {}  # by station
        self._not_asked: dict[str, None] = {}
        self._failed_in_a_row: Counter[str | None] = Counter()
        self._warned: set[tuple[str, str | None]] = set()

    def ask(self, station: Any, request: Callable[[str | None], Hours]) -> Answers | None:
        """Request each of the station's models. Returns None if no model answered.

        Each model gets its own request, because a combined reply silently omits a model that does not cover the place.
        """
        answers, problems, asked = Answers(), {}, False
        for model in station.weather_models or [None]:
            if self._failed_in_a_row[model] >= FAILURES_TO_GIVE_UP:
                answers.is_final, problems[model] = False, "It was skipped after failing twice."
                continue
            asked = True
            try:
                answers.replies[model] = request(model)
                self._failed_in_a_row[model] = 0
            except Refused as failure:
                problems[model] = str(failure)
            except Unavailable as failure:
                answers.is_final, problems[model] = False, str(failure)
                self._failed_in_a_row[model] += 1
        if not answers.replies:
            if asked:
                self.fail(station, " ".join(f"{model}: {text}" if model else text for model, text in problems.items()))
            else:
                self.skip([station])
            return None
        for model, problem in problems.items():
            if (station.name, model) not in self._warned:
                self._warned.add((station.name, model))
                log.warning(
                    f"{station.name} is fetched without the model {model}. Its other models are used. {problem}"
                )
        return answers

    def fail(self, station: Any, problem: str) -> None:
        self._failures.setdefault(station.name, problem)

    def has_failed(self, station: Any) -> bool:
        return station.name in self._failures or station.name in self._not_asked

    def skip(self, stations: list[Any]) -> None:
        self._not_asked |= dict.fromkeys(station.name for station in stations)

    @property
    def failures(self) -> list[str]:
        sentences = [f"{name}: {problem}" for name, problem in self._failures.items()]
        return sentences + [f"Not fetched: {some_of(self._not_asked)}."] * bool(self._not_asked)
