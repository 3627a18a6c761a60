"""Refusing values whose size suggests a wrong unit."""

from collections.abc import Mapping

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.durations import DAY
from loadahead.errors import InputError
from loadahead.ingest.readings import Readings, as_datetime, runs
from loadahead.logs import log

# No series grows a hundredfold, while the nearest wrong prefix makes it a thousandfold.
REFUSED_RATIO = 100
# Energy per quarter of an hour taken for power is off by four.
DOUBTED_RATIO = 3.5
# Twice the peak of the largest grid, in MW.
LARGEST_LOAD = 3e6
# One odd reading is a fault for the flags to find; it takes a few to show a unit.
FEWEST_READINGS = 3
A_DAY_OF_READINGS = 24
HOTTEST_USUAL = 50  # °C; no station is above it for a quarter of its readings
# Degrees Fahrenheit taken for Celsius are 24 too warm at -10 °C, and more above.
WARMER_THAN_BEFORE = 24
_NEARBY_READINGS = 500
_WAY_OUT = "Pass the right --unit, or --force if the values are right."


class UnitCheck:
    """Judges the first readings of each owner in each file."""

    def __init__(self, connection: Connection, names: Mapping[int, str]) -> None:
        self.connection, self.names = connection, names
        self._judged: set[tuple[str, int]] = set()
        self._history: dict[int, np.ndarray] = {}

    def check(self, file: str, readings: Readings) -> None:
        order = np.argsort(readings.owner, kind="stable")
        for rows in runs(readings.owner[order]):
            owner = int(readings.owner[order[rows.start]])
            if (file, owner) not in self._judged and len(own := (some := readings[order[rows]])[~some.empty]):
                self._judged.add((file, owner))
                problem = self._load(file, owner, own) if "load" in own.values else self._weather(file, owner, own)
                if problem:
                    raise InputError(f"{file}: {problem}, so the unit is probably wrong. {_WAY_OUT}")

    def _load(self, file: str, owner: int, readings: Readings) -> str | None:
        sizes, name = _sizes(readings.values["load"]), self.names[owner]
        if not len(sizes):
            return None
        if not len(self._history.get(owner, ())):
            time = as_datetime(readings.time.min())
            [row] = execute(self.connection, "queries/ingest.load_nearby", id=owner, time=time, count=_NEARBY_READINGS)
            self._history[owner] = _sizes(np.array(row.load or [], float))
        history, typical = self._history[owner], np.median(sizes)
        if not len(history):
            self._history[owner] = sizes[:: len(sizes) // _NEARBY_READINGS + 1]
            return (
                f"the load of {name} is about {typical:,.0f} MW, more than any grid's"
                if typical > LARGEST_LOAD
                else None
            )
        ratio = typical / np.median(history)
        factor = max(ratio, 1 / ratio)
        comparison = (
            f"the load of {name} is about {typical:,.6g} MW, {factor:,.0f} times {'more' if ratio > 1 else 'less'} "
            f"than its history of about {np.median(history):,.6g} MW"
        )
        # Net load passes through zero, so the ranges too must lie apart.
        if ratio > 1:
            apart = typical > 2 * np.quantile(history, 0.9)
        else:
            apart = len(sizes) >= FEWEST_READINGS and 2 * np.quantile(sizes, 0.9) < np.quantile(history, 0.1)
        if apart and factor > REFUSED_RATIO:
            return comparison
        if apart and factor > DOUBTED_RATIO and min(len(sizes), len(history)) >= A_DAY_OF_READINGS:
            log.warning(f"{file}: {comparison}. Check --unit.")
        return None

    def _weather(self, file: str, owner: int, readings: Readings) -> str | None:
        name = self.names[owner]
        present = {variable: values[~np.isnan(values)] for variable, values in readings.values.items()}
        air = present.get("temperature", present.get("temperature_min", np.empty(0)))
        if len(air) and 200 < np.median(air) < 340:
            return f"the temperature at {name} is about {np.median(air):.0f} °C, which looks like kelvins"
        highs = present.get("temperature_max", air)
        if len(highs) >= FEWEST_READINGS and (warm := np.quantile(highs, 0.75, method="lower")) > HOTTEST_USUAL:
            return f"the temperature at {name} is often {warm:.0f} °C or more, which looks like °F"
        if len(humidity := present.get("humidity", ())) >= FEWEST_READINGS and 0 < np.max(humidity) <= 1:
            return f"the humidity at {name} never exceeds 1%, which looks like a fraction"
        if len(cloud := present.get("cloud_cover", ())) >= 7 * A_DAY_OF_READINGS and 0 < np.max(cloud) <= 10:
            log.warning(f"{file}: the cloud cover at {name} never exceeds {np.max(cloud):g}%. Check --unit.")
        if len(wind := present.get("wind_speed", ())) >= A_DAY_OF_READINGS and np.median(wind) > 12:
            log.warning(f"{file}: the wind at {name} is usually {np.median(wind):.0f} m/s, a near gale. Check --unit.")
        return self._warmer_than_stored(owner, readings) if "temperature" in present else None

    def _warmer_than_stored(self, owner: int, readings: Readings) -> str | None:
        first = readings.time.min()
        given = readings.values["temperature"][readings.time <= first + np.timedelta64(3, "D")]
        if len(given := given[~np.isnan(given)]) < A_DAY_OF_READINGS / 2:
            return None
        span = {"first": as_datetime(first) - 7 * DAY, "last": as_datetime(first) + 3 * DAY}
        [row] = execute(self.connection, "queries/ingest.temperature_between", id=owner, **span)
        if len(stored := row.temperature or []) < A_DAY_OF_READINGS or np.median(given) <= max(stored):
            return None
        warmer = np.median(given) - np.median(stored)
        problem = f"the temperature at {self.names[owner]} is {warmer:.0f} °C above that stored for the same days"
        return problem if warmer > WARMER_THAN_BEFORE else None


def _sizes(load: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(load[~np.isnan(load) & (load != 0)]))
