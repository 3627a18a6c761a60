"""Energy becomes load by the length of its interval, which a short file does not show. The stored readings may."""

from datetime import timedelta

import numpy as np

from loadahead.database.bulk import read_numbers
from loadahead.database.connection import Connection
from loadahead.errors import InputError
from loadahead.ingest.readings import Readings, as_datetime
from loadahead.ingest.request import Target
from loadahead.support.durations import DAY, HOUR, MINUTE, format_duration
from loadahead.support.logs import log

# With more rows than this, a few missing ones cannot be taken for a longer step.
MOST_ROWS = 8
# Stamps may waver by this share of a step, or by so many seconds.
WAVERING, WAVERING_SECONDS = 0.05, 30
USUAL_STEPS = tuple(minutes * MINUTE for minutes in (1, 5, 10, 15, 30, 60))
# The load that another step would give must be within this factor of that at the same time of each of the last days,
# while the load as read is this factor outside their range.
FITS, MISFITS = 1.3, 1.5
COMPARED_DAYS, FEWEST_DAYS = 7, 3


def check_energy_step(connection: Connection, file: str, target: Target, readings: Readings, step: timedelta) -> None:
    """`step` is the one by which the energy was converted."""
    if len(readings) > MOST_ROWS:
        return
    epochs, seconds = readings.time.astype("M8[s]").astype(float), step.total_seconds()
    first = as_datetime(readings.time.min())
    span = {"first": first - COMPARED_DAYS * DAY - HOUR, "last": first}
    times, load = read_numbers(connection, "ingest/plausibility.load_between", id=target.id, **span).T
    if not len(times):
        return
    taken = f"{file}: the energy of {target.name} was taken for that of {format_duration(step)}"
    steps_since = (epochs.min() - times[-1]) / seconds
    if len(readings) == 1 and abs(steps_since - max(round(steps_since), 1)) > max(WAVERING, WAVERING_SECONDS / seconds):
        since = format_duration(first - as_datetime(np.datetime64(int(times[-1]), "s")))
        raise InputError(
            f"{taken}, its `measured_every`, but its row comes {since} after the stored reading before it. If the "
            "feed has another step now, set `measured_every` to that and apply the configuration. "
            "Pass --force if the step is right."
        )
    if other := _fitting_step(epochs, readings.values["load"], times, load, step):
        log.warning(
            f"{taken}, but beside the stored load its size is that of {format_duration(other)}. If that is the feed's "
            "step, set `measured_every` to it, apply the configuration, and import each row again on its own."
        )


def _fitting_step(
    epochs: np.ndarray, given: np.ndarray, times: np.ndarray, load: np.ndarray, step: timedelta
) -> timedelta | None:
    earlier = epochs[:, None] - DAY.total_seconds() * np.arange(1, COMPARED_DAYS + 1)
    nearest = np.searchsorted(times, earlier + 60, side="right") - 1
    has_day = ((nearest >= 0) & (earlier - times[nearest] < HOUR.total_seconds())).all(axis=0)
    if has_day.sum() < FEWEST_DAYS or (usual := load[nearest][:, has_day].mean(axis=0)).min() <= 0:
        return None
    if usual.min() / MISFITS < (size := given.mean()) < usual.max() * MISFITS:
        return None
    fitting = [one for one in USUAL_STEPS if usual.min() / FITS < size * (step / one) < usual.max() * FITS]
    return min(fitting, key=lambda one: abs(np.log(size * (step / one) / np.median(usual))), default=None)
