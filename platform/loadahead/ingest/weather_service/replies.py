"""Hourly values, as the weather service's replies hold them."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadahead.ingest.numerals import LARGEST
from loadahead.ingest.readings import Readings
from loadahead.ingest.units import stored_unit, unit_in

VARIABLES = {
    "temperature": "temperature_2m",
    "humidity": "relative_humidity_2m",
    "wind_speed": "wind_speed_10m",
    "cloud_cover": "cloud_cover",
    "radiation": "shortwave_radiation",
}
NEWEST = (0,)
# Older servers write a missing number as a bare nan, which is not valid JSON.
_BARE_NAN = re.compile(rb"(?<=[:,\[]) ?[-+]?(?:nan|inf)(?=\s*[,\]}])")


@dataclass(frozen=True)
class Hours:
    """In the stored units. A missing value is NaN."""

    time: np.ndarray  # UTC, rising
    values: np.ndarray  # by time, lead and variable

    def __getitem__(self, rows: np.ndarray) -> "Hours":
        return Hours(self.time[rows], self.values[rows])

    @property
    def has_temperature(self) -> np.ndarray:
        return np.asarray(~np.isnan(self.values[:, :, 0]).all(axis=1))

    def readings(self, station_id: int, issued_at: np.datetime64 | None = None, source: str = "") -> Readings:
        """The values of the first lead as readings. With an issue time they are a forecast."""
        values = dict(zip(VARIABLES, self.values[:, 0].T, strict=True))
        count = len(self.time)
        readings = Readings(np.full(count, station_id), self.time, np.zeros(count, np.int64), values)
        if issued_at is not None:
            readings.issued_at, readings.labels = np.full(count, issued_at), {"source": np.full(count, source, object)}
        return readings


def service_name(variable: str, lead_days: int) -> str:
    return VARIABLES[variable] + (f"_previous_day{lead_days}" if lead_days else "")


def parse_reply(content: bytes, leads: Sequence[int]) -> Hours | None:
    """Returns None if the reply is malformed."""
    try:
        reply = json.loads(_BARE_NAN.sub(b"null", content))
        [reply] = reply if isinstance(reply, list) else [reply]
        hourly, units = reply["hourly"], reply.get("hourly_units", {})
        times = np.array(hourly["time"], "M8[s]")
        if len(times) and isinstance(hourly["time"][0], str):
            times = times - np.timedelta64(reply.get("utc_offset_seconds", 0), "s")
        values = np.empty((len(times), len(leads), len(VARIABLES)))
        for row, lead in enumerate(leads):
            for column, variable in enumerate(VARIABLES):
                name = service_name(variable, lead)
                given = np.array(hourly.get(name) or [None] * len(times), float).reshape(times.shape)
                unit = unit_in(units.get(name, ""), variable) or stored_unit(variable)
                values[:, row, column] = unit.convert(np.where(np.abs(given) < LARGEST, given, np.nan))
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        return None
    in_range = (times >= np.datetime64("1900")) & (times < np.datetime64("2200"))
    if times.ndim != 1 or not in_range.all() or len(np.unique(times)) < len(times):
        return None
    return Hours(times.astype("M8[us]"), values)[np.argsort(times)]


def mean_of(replies: Sequence[Hours]) -> Hours:
    """Each value is the mean of the replies that have it."""
    times = np.unique(np.concatenate([reply.time for reply in replies]))
    sums, counts = np.zeros((2, len(times), *replies[0].values.shape[1:]))
    for reply in replies:
        rows = np.searchsorted(times, reply.time)
        sums[rows] += np.nan_to_num(reply.values)
        counts[rows] += ~np.isnan(reply.values)
    return Hours(times, sums / np.where(counts > 0, counts, np.nan))
