"""Checking the interval length by which energy was converted to load.

A short file does not show its own step, so its times and sizes are compared with the stored readings.
"""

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
# Another step is suggested if it gives a load within the factor FITS of the load at the same time on recent days, while
# the load as read lies outside the factor MISFITS.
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
    taken = f"{file}: the energy of {target.name} was read as energy per {format_duration(step)}"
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
            f"{taken}, but the stored load suggests energy per {format_duration(other)}. If that is the feed's "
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
