"""Checking a station's clock against the sun, by its radiation."""

import re
from datetime import timedelta

import numpy as np

from loadahead.errors import InputError
from loadahead.ingest.readings import Readings
from loadahead.ingest.request import Target
from loadahead.ingest.times.zones import STANDARD_TIME, find_zone
from loadahead.support.durations import HOUR
from loadahead.support.logs import log

# The sine of the sun's elevation. Below it, the sun is also down an hour earlier and later, so hourly means are dark.
_NIGHT = np.sin(np.radians(-16))
_DAYLIGHT = 50  # W/m², well above a sensor's offset
_MOST_LIT_NIGHTS, _FEWEST_READINGS = 0.05, 3
# For a minimum number of days of readings, the hours from solar noon at which a file is refused or warned of. A cloudy
# morning moves one day's peak by two hours. Means stamped at the end of their hour move every peak by half an hour.
_REFUSED_HOURS = {14: 1.75, 3: 3.0}
_DOUBTED_HOURS = {7: 1.25, 2: 2.0}
# Extra hours allowed without coordinates, since a time zone can be far from local solar time, as in Spain.
_CLOCKS_DIFFER = 1.75
_WAY_OUT = (
    "Pass the file's own --timezone, or correct the station's latitude and longitude. "
    "If the column is not radiation, pass --column HEADER=skip. If the file is right, pass --force."
)


def check_sunlight(file: str, target: Target, readings: Readings, is_assumed: bool) -> None:
    """Without coordinates, a file is refused only if its zone was assumed and the peak is far from noon."""
    if (east := hours_east(target)) is None or "radiation" not in readings.values:
        return
    readings = readings[~np.isnan(readings.values["radiation"])]
    times = np.unique(readings.time)
    # A mean over several hours may well reach from the day into the night.
    if len(times) < 2 or np.median(np.diff(times)) > np.timedelta64(1, "h"):
        return
    radiation = np.maximum(readings.values["radiation"], 0)
    hour_angle, height = sun_at(readings.time, *(target.position or (0, 15 * east)))
    lit = (radiation[height < _NIGHT] > _DAYLIGHT).sum()
    if target.position and lit >= max(_FEWEST_READINGS, _MOST_LIT_NIGHTS * (height < _NIGHT).sum()):
        raise InputError(
            f"{file}: the radiation at {target.name} is that of daylight in {lit:,} readings at night. {_WAY_OUT}"
        )
    if radiation.max() < 2 * _DAYLIGHT or height.max() <= 0:
        return
    # Compare with a clear sky at the same times, so that gaps and partial days affect both sides equally.
    measured, clear = (weights @ np.exp(1j * hour_angle) for weights in (radiation, np.maximum(height, 0)))
    hours = float(np.angle(measured / clear) * 12 / np.pi)
    days = len(np.unique(times.astype("M8[h]"))) / 24
    side = "after" if hours > 0 else "before"
    problem = f"{file}: the radiation at {target.name} peaks {abs(hours):.1f} hours {side} solar noon."
    excess = abs(hours) - (0 if target.position else _CLOCKS_DIFFER)
    is_far_off = any(days >= fewest and excess > most for fewest, most in _REFUSED_HOURS.items())
    if is_far_off and (target.position or is_assumed):
        raise InputError(f"{problem} {_WAY_OUT if target.position else own_zone_advice(target)}")
    if any(days >= fewest and excess > most for fewest, most in _DOUBTED_HOURS.items()):
        log.warning(f"{problem} Check --timezone and --stamps.")


def hours_east(target: Target) -> float | None:
    """The station's longitude in hours east. Without coordinates, use the standard offset of its time zone."""
    if target.position:
        return target.position[1] / 15
    # A series that is kept in UTC may be anywhere.
    if not target.timezone or re.fullmatch(r"(Etc/)?(UTC|UCT|GMT[-+]?0?|Greenwich|Universal|Zulu)", target.timezone):
        return None
    zone = find_zone(STANDARD_TIME, target.timezone)
    return (zone.utcoffset(None) or timedelta(0)) / HOUR if zone else None


def own_zone_advice(target: Target) -> str:
    return f"Pass the file's own zone, such as --timezone UTC, or --timezone {target.timezone} if that is right."


def sun_at(times: np.ndarray, latitude: float, longitude: float) -> tuple[np.ndarray, np.ndarray]:
    """The hour angle in radians, and the sine of the sun's elevation. Good to about a degree.

    The declination is Cooper's formula, and the equation of time its usual fit by three terms.
    """
    day = (times - times.astype("M8[Y]")) / np.timedelta64(1, "D")
    season = 2 * np.pi * (day - 80) / 365
    declination = np.radians(23.45) * np.sin(season)
    minutes_ahead = 9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)
    hour_angle = 2 * np.pi * (day % 1 - 0.5 + minutes_ahead / 1440) + np.radians(longitude)
    north = np.radians(latitude)
    return hour_angle, np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)
