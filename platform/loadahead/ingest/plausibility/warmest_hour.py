"""Checking a station's clock by the hour at which its days are warmest, which needs no header and no history."""

from typing import NamedTuple

import numpy as np

from loadahead.errors import InputError
from loadahead.ingest.plausibility.sunlight import hours_east, own_zone_advice
from loadahead.ingest.readings import Readings
from loadahead.ingest.request import Target
from loadahead.ingest.times.stamps import DAY_SECONDS
from loadahead.support.logs import log

# On solar time, the crest of the daily wave: about 14:00 on a coast and 15:30 inland.
_USUAL_HOUR = 14.75
# A day and a half. In less, a passing front looks just like the daily wave.
_SHORTEST_DAYS, _LONGEST_DAYS = 1.5, 60
_LEAST_AMPLITUDE = 1.0  # °C; at sea and in a polar winter the sun hardly moves the temperature
_FEWEST_HOURS = 8  # of the day that have readings, as in reports every three hours
# In hours: how much the warmest hour varies between real stations, and the extra allowance without coordinates.
_PLACES_DIFFER, _CLOCKS_DIFFER = 1.75, 1.0
# The excess over those hours that gives a warning or a refusal, in multiples of the fit's uncertainty.
_DOUBTED, _REFUSED = 10, 14


class Wave(NamedTuple):
    hour: float  # of its crest, in UTC
    uncertainty: float  # the noise over the amplitude, which shrinks with the root of the days


def check_warmest_hour(file: str, target: Target, readings: Readings, is_assumed: bool) -> None:
    """Refuse the file only if its zone was assumed and UTC fits far better. Otherwise give at most a warning."""
    east = hours_east(target)
    if east is None or "temperature" not in readings.values or not (wave := daily_wave(readings)):
        return
    late = (wave.hour + east - _USUAL_HOUR + 12) % 24 - 12
    excess = (abs(late) - _PLACES_DIFFER - _CLOCKS_DIFFER * (target.position is None)) / wave.uncertainty
    if excess <= _DOUBTED:
        return
    clock = "solar time" if target.position else f"standard time in {target.timezone}"
    problem = (
        f"{file}: the days at {target.name} are warmest at about {round(wave.hour + east) % 24:02}:00 {clock}, "
        f"some {abs(late):.0f} hours {'later' if late > 0 else 'earlier'} than usual."
    )
    fits_utc = abs((late + east + 12) % 24 - 12) < abs(late) / 2
    if is_assumed and fits_utc and excess > _REFUSED:
        raise InputError(f"{problem} {own_zone_advice(target)}")
    log.warning(f"{problem} Check --timezone, and the station's latitude and longitude.")


def daily_wave(readings: Readings) -> Wave | None:
    """Fit a 24-hour wave plus a piecewise linear level with one knot a day. None if there is no clear wave."""
    readings = readings[np.abs(readings.values["temperature"]) < 100]
    times, first = np.unique(readings.time, return_index=True)
    days = times.astype("M8[s]").astype(np.int64) / DAY_SECONDS
    kept = days <= days[:1].sum() + _LONGEST_DAYS
    days, temperature = days[kept], readings.values["temperature"][first][kept]
    hours = np.unique(days * 24 // 1)
    if len(np.unique(hours % 24)) < _FEWEST_HOURS:
        return None
    # Count only the time that has readings.
    length = len(hours) * np.median(np.diff(hours)) / 24
    if length < _SHORTEST_DAYS:
        return None

    knots = np.linspace(days[0], days[-1], round(days[-1] - days[0]) + 1)
    level = np.maximum(1 - np.abs(days[:, None] - knots) / (knots[1] - knots[0]), 0)
    terms = np.column_stack([np.cos(2 * np.pi * days), np.sin(2 * np.pi * days), level])
    weights = np.linalg.lstsq(terms, temperature, rcond=None)[0]
    if (amplitude := np.hypot(*weights[:2])) < _LEAST_AMPLITUDE:
        return None
    noise = max(float(np.std(temperature - terms @ weights)), 0.1 * amplitude)
    return Wave(float(np.arctan2(weights[1], weights[0]) * 12 / np.pi), noise / amplitude / np.sqrt(length))
