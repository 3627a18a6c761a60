"""Refusing values whose size suggests a wrong unit."""

import numpy as np

from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.quantities import LARGEST_LOAD
from loadahead.errors import InputError
from loadahead.ingest.readings import Readings, as_datetime
from loadahead.ingest.request import Target
from loadahead.ingest.units import stored_unit
from loadahead.support.durations import DAY
from loadahead.support.logs import log

# No series grows 100 times, and the smallest mistake of prefix (kW for MW) is 1,000 times.
REFUSED_RATIO = 100
# Energy per quarter of an hour taken for power is off by four.
DOUBTED_RATIO = 3.5
# A single odd reading is left to the quality flags. It takes a few readings to show a wrong unit.
FEWEST_READINGS = 3
A_DAY_OF_READINGS = 24
HOTTEST_USUAL = 50  # °C; no station is above it for a quarter of its readings
# Degrees Fahrenheit taken for Celsius are 24 too warm at -10 °C, and more above.
WARMER_THAN_BEFORE = 24
WINDIEST_USUAL = 45  # m/s
DRIEST_USUAL = 3  # %; the air of no desert is drier for half of a day
HIGHEST_USUAL = {"humidity": 110, "cloud_cover": 115, "radiation": 1400}  # for a quarter of the readings
_NEARBY_READINGS = 500
_WAY_OUT = "Pass the right --unit, or --force if the values are right."


class SizeCheck:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._history: dict[int, np.ndarray] = {}

    def check(self, file: str, target: Target, readings: Readings) -> None:
        judge = self._load if "load" in readings.values else self._weather
        if problem := judge(file, target, readings):
            raise InputError(f"{file}: {problem}, so the unit is probably wrong. {_WAY_OUT}")
        for variable, most in HIGHEST_USUAL.items():
            values = readings.values.get(variable, np.empty(0))
            if len(values := values[~np.isnan(values)]) >= A_DAY_OF_READINGS and np.quantile(values, 0.75) > most:
                raise InputError(
                    f"{file}: the {variable} at {target.name} is often above {most:,} {stored_unit(variable).name}, "
                    "which is impossible. Pass its --unit, leave its column out with --column HEADER=skip, "
                    "or pass --force if the values are right."
                )
        humidity = readings.values.get("humidity", np.empty(0))
        if len(humidity := humidity[~np.isnan(humidity)]) >= A_DAY_OF_READINGS and np.median(humidity) < DRIEST_USUAL:
            raise InputError(
                f"{file}: the humidity at {target.name} is mostly near zero, so its column probably holds something "
                "else, such as rain. Name the right one with --column HEADER=humidity, leave it out with "
                "--column HEADER=skip, or pass --force if the values are right."
            )

    def _load(self, file: str, target: Target, readings: Readings) -> str | None:
        sizes, name = _sizes(readings.values["load"]), target.name
        if not len(sizes):
            return None
        if not len(self._history.get(target.id, ())):
            time = as_datetime(readings.time.min())
            [row] = execute(
                self.connection, "ingest/plausibility.load_nearby", id=target.id, time=time, count=_NEARBY_READINGS
            )
            self._history[target.id] = _sizes(np.array(row.load or [], float))
        history, typical = self._history[target.id], np.median(sizes)
        if not len(history):
            self._history[target.id] = sizes[:: len(sizes) // _NEARBY_READINGS + 1]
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
        # Net load can have a median near zero, so also require that the two ranges are well apart.
        if ratio > 1:
            apart = typical > 2 * np.quantile(history, 0.9)
        else:
            apart = len(sizes) >= FEWEST_READINGS and 2 * np.quantile(sizes, 0.9) < np.quantile(history, 0.1)
        if apart and factor > REFUSED_RATIO:
            return comparison
        if apart and factor > DOUBTED_RATIO and min(len(sizes), len(history)) >= A_DAY_OF_READINGS:
            log.warning(f"{file}: {comparison}. Check --unit.")
        return None

    def _weather(self, file: str, target: Target, readings: Readings) -> str | None:
        name = target.name
        present = {variable: values[~np.isnan(values)] for variable, values in readings.values.items()}
        air = present.get("temperature", present.get("temperature_min", np.empty(0)))
        if len(air) and 200 < np.median(air) < 340:
            return f"the temperature at {name} is about {np.median(air):.0f} °C, which looks like kelvins"
        highs = present.get("temperature_max", air)
        if len(highs) >= FEWEST_READINGS and (warm := np.quantile(highs, 0.75, method="lower")) > HOTTEST_USUAL:
            return f"the temperature at {name} is often {warm:.0f} °C or more, which looks like °F"
        humidity = present.get("humidity", np.empty(0))
        if len(humidity) >= FEWEST_READINGS and np.median(humidity) > 0 and np.max(humidity) <= 1:
            return f"the humidity at {name} never exceeds 1%, which looks like a fraction"
        if len(cloud := present.get("cloud_cover", ())) >= 7 * A_DAY_OF_READINGS and 0 < np.max(cloud) <= 10:
            log.warning(f"{file}: the cloud cover at {name} never exceeds {np.max(cloud):g}%. Check --unit.")
        if len(wind := present.get("wind_speed", ())) >= A_DAY_OF_READINGS and np.median(wind) > WINDIEST_USUAL:
            return f"the wind at {name} is usually {np.median(wind):.0f} m/s, more than a hurricane's"
        if len(wind) >= A_DAY_OF_READINGS and np.median(wind) > 12:
            log.warning(f"{file}: the wind at {name} is usually {np.median(wind):.0f} m/s, a near gale. Check --unit.")
        return self._warmer_than_stored(target, readings) if "temperature" in present else None

    def _warmer_than_stored(self, target: Target, readings: Readings) -> str | None:
        first = readings.time.min()
        given = readings.values["temperature"][readings.time <= first + np.timedelta64(3, "D")]
        if len(given := given[~np.isnan(given)]) < A_DAY_OF_READINGS / 2:
            return None
        span = {"first": as_datetime(first) - 7 * DAY, "last": as_datetime(first) + 3 * DAY}
        [row] = execute(self.connection, "ingest/plausibility.temperature_between", id=target.id, **span)
        if len(stored := row.temperature or []) < A_DAY_OF_READINGS or np.median(given) <= max(stored):
            return None
        warmer = np.median(given) - np.median(stored)
        problem = f"the temperature at {target.name} is {warmer:.0f} °C above that stored for the same days"
        return problem if warmer > WARMER_THAN_BEFORE else None


def _sizes(load: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(load[~np.isnan(load) & (load != 0)]))
