"""The detectors alone, without a database."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from loadahead.features.calendar import calendar_frame
from loadahead.quality.announced import announced
from loadahead.quality.episodes import START_OF_TIME
from loadahead.quality.meter_faults import find_faults
from loadahead.quality.readings import Readings, hourly_means
from loadahead.quality.shifts.search import find_shifts
from loadahead.quality.switched import standings
from synthetic import ZONE
from troubles import LOAD, at

HOUR_OF_DAY = LOAD.index.hour.to_numpy()
DAYS = ((LOAD.index - at(0)) / pd.Timedelta(days=1)).to_numpy()


def log_of(
    load, step=timedelta(hours=1), temperature=None, declared=(), drivers=(), adjustments=(), marked=(), moved=False
):
    """The `declared` changes, and then all that is found. `moved` says whether the neighbours bear each step out."""
    calendar, log = calendar_frame(at(-200).date(), at(100).date(), marked), list(declared)
    readings = Readings.of(load.dropna(), step, ZONE, calendar, np.empty(0), np.empty((0, 3)))

    def by_hour(values):
        return hourly_means(readings.hours, 1.0 * np.asarray(values)[: len(readings)], len(readings.inputs))

    for values in drivers:
        readings = readings.with_driver(by_hour(values))
    if drivers:
        per_hour, days = timedelta(hours=1) // step, readings.hours // 24
        stood = [standings(1.0 * np.asarray(values)[: len(readings)], days, per_hour) for values in drivers]
        readings = replace(readings, standings=np.hstack(stood))
    if temperature is not None:
        readings = replace(readings, temperature=lambda: by_hour(temperature))
    readings = replace(readings, adjustments=adjustments)
    log += find_faults(readings, announced(readings, log), log, START_OF_TIME, 0, lambda *_: moved)
    return log + find_shifts(readings, log, START_OF_TIME, lambda *_: moved)
