"""The blend's last moves toward what the load has lately done."""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadahead.models.dayahead.blend.combine.nudges import nudged
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord, record_entry
from loadahead.models.dayahead.blend.days import Days
from synthetic import inputs_at, times

HOURS = times("2023-11-01", "2024-03-01")
SPREAD = np.full((2, 24), 4.0)


def errors(table, forecast_of):
    """The day-ahead errors of forecasts of a load [day, hour] before and after their nudges: [issue, 2, hour]."""
    load, record, found = pd.Series(table.ravel(), HOURS), [], []
    for day in pd.date_range("2023-12-01", "2024-02-27"):
        days = Days.of(replace(inputs_at(f"{day:%F} 09:00", load, weather=False), track_record=list(record)))
        own, today = forecast_of(days.today), days.today
        baselines = {"last_day": table[[today - 1] * 2], "last_week": table[today - 7 : today - 5]}
        moved = nudged(TrackRecord.of(days, days.load(), ()), days, days.load(), baselines, own, SPREAD)
        state = record_entry(days, {"own": moved.table, "spread": SPREAD}, {}, np.zeros((2, 24)), moved.remembered)
        record.append((days.inputs.issued_at, state))
        found.append([own[1] - table[today + 1], moved.table[1] - table[today + 1]])
    return np.abs(found)


def noise(seed, days=None):
    return np.random.default_rng(seed).standard_normal((days or len(HOURS) // 24, 24))


def test_a_restless_forecast_of_a_steady_load_is_calmed_once_there_is_a_record():
    table = 100 + 30 * (np.arange(24) > 7) + noise(0)
    found = errors(table, lambda today: 100 + 30 * (np.arange(24) > 7) + 4 * noise(today, 2))
    np.testing.assert_array_equal(found[0, 0], found[0, 1])
    before, after = found[30:].mean(axis=(0, 2))
    assert after < 0.6 * before


def test_a_forecast_that_knows_all_there_is_to_know_is_left_almost_alone():
    signal = 100 + 10 * noise(1)
    found = errors(signal + 4 * noise(2), lambda today: signal[today : today + 2])
    before, after = found.mean(axis=(0, 2))
    assert after < 1.01 * before
