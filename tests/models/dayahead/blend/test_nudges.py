"""The blend's last moves toward what the load has lately done. Each is tried on a load that only it can help."""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadahead.models.dayahead.blend.combine.mix import Members, Mix
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord, record_entry
from loadahead.models.dayahead.blend.days import Days
from loadahead.models.dayahead.blend.members.last_day import REPEATS
from synthetic import inputs_at, times

HOURS = times("2023-11-01", "2024-03-01")
SPREAD = np.full((2, 24), 4.0)


def errors(table, forecast_of):
    """The day-ahead errors of forecasts of a load [day, hour] before and after their nudges: [issue, 2, hour]."""
    load, entries, found = pd.Series(table.ravel(), HOURS), [], []
    for day in pd.date_range("2023-12-01", "2024-02-27"):
        days = Days.of(replace(inputs_at(f"{day:%F} 09:00", load, weather=False), track_record=list(entries)))
        own, today = forecast_of(days.today), days.today
        repeats = dict.fromkeys(REPEATS, table[[today - 1] * 2])
        members = Members({"corrected": own}, repeats, SPREAD, lambda mw: mw, 0, days, days.load())
        mix = Mix.learned(TrackRecord.of(days, days.load()), ["corrected"])
        mixed = replace(mix, last_day=np.zeros(2), switch={}).of(members)
        entries.append((days.inputs.issued_at, record_entry(days, mixed.tables, {}, 0 * SPREAD, mixed.nudges)))
        found.append([own[1] - table[today + 1], mixed.tables["own"][1] - table[today + 1]])
    return np.abs(found)


def error_left(table, forecast_of):
    """As a share of that before the nudges, once there is a record."""
    before, after = errors(table, forecast_of)[30:].mean(axis=(0, 2))
    return after / before


def noise(seed, days=None):
    return np.random.default_rng(seed).standard_normal((days or len(HOURS) // 24, 24))


def test_nothing_is_nudged_without_a_record():
    found = errors(100 + noise(0), lambda today: 100 + 4 * noise(today, 2))
    np.testing.assert_array_equal(found[0, 0], found[0, 1])


def test_ripples_are_smoothed_even_where_no_recent_day_is_near():
    level = 1000 + 200 * noise(0)[:, :1] + 20 * noise(1)[:, :1] * np.arange(24)
    assert error_left(level, lambda today: level[today : today + 2] + 2 * noise(today, 2)) < 0.85


def test_a_forecast_is_drawn_to_the_latest_day_of_a_load_that_keeps_rising():
    # The days before the latest are out of reach, and errors that last all day leave nothing to smooth.
    level = np.repeat(100.0 + 40 * (np.arange(len(HOURS) // 24)[:, None] // 8), 24, axis=1) + 20 * noise(0)[0]
    assert error_left(level, lambda today: level[today : today + 2] + 6 * noise(today, 1)[0, 0]) < 0.6


def test_a_forecast_is_drawn_to_the_nearest_of_the_ways_in_which_a_day_may_go():
    # The latest day is always of another of three kinds.
    level = np.repeat(100.0 + 50 * (np.arange(len(HOURS) // 24)[:, None] % 3), 24, axis=1)
    assert error_left(level, lambda today: level[today : today + 2] + 3 * noise(today, 1)[0, 0]) < 0.6


def test_a_forecast_is_drawn_to_the_usual_weekday_where_other_days_are_near_too():
    level = np.tile(np.repeat(100.0 + 1.5 * np.array([[0], [2], [4], [6], [1], [3], [5]]), 24, axis=1), (18, 1))[:121]
    assert error_left(level, lambda today: level[today : today + 2] + 3 * noise(today, 1)[0, 0]) < 0.6


def test_a_forecast_takes_on_last_weeks_shape_even_at_another_level():
    shapes = np.tile(3 * np.cos(np.outer(np.arange(1, 8), np.arange(24)) * np.pi / 48), (18, 1))[:121]
    level = 1000 + 2000 * noise(0)[:, :1] + 0 * shapes
    shapes -= shapes.mean(axis=1, keepdims=True)
    assert error_left(level + shapes, lambda today: level[today : today + 2]) < 0.4


def test_a_lasting_error_is_taken_out_even_where_no_recent_day_is_near():
    level = np.repeat(1000 + 2000 * noise(0)[:, :1], 24, axis=1)
    assert error_left(level, lambda today: level[today : today + 2] + 3) < 0.5


def test_a_forecast_that_knows_all_there_is_to_know_is_left_almost_alone():
    signal = 100 + 10 * noise(1)
    assert error_left(signal + 4 * noise(2), lambda today: signal[today : today + 2]) < 1.01
