import numpy as np
import pandas as pd

from loadahead.models.nowcast.windowed.windows import LARGEST_CHANGE, ChangeScale, recent_readings, training_samples
from synthetic import inputs_at, times


def hourly(values):
    return pd.Series(values, index=times("2024-01-01", "2024-01-10")[: len(values)], dtype=float)


def test_a_window_becomes_its_first_level_and_its_changes():
    inputs = ChangeScale(lowest=100, spread=200, mean_change=4).inputs(np.array([[150.0, 158, 156, 900]]))
    assert inputs.tolist() == [[0.25, 2, -0.5, LARGEST_CHANGE]]


def test_each_sample_is_the_window_just_before_its_time():
    load = hourly(np.arange(40) ** 2)
    samples = training_samples(load, width=3)
    mean_change = samples.scale.mean_change
    assert samples.times[2] == load.index[5]
    np.testing.assert_allclose(samples.inputs[2], [4 / 39**2, (9 - 4) / mean_change, (16 - 9) / mean_change])
    np.testing.assert_allclose(samples.targets[2] * mean_change, 25 - 16)


def test_in_the_papers_form_a_sample_is_levels_and_the_next_level_on_the_range_of_the_load():
    samples = training_samples(hourly(100 + np.arange(41) ** 2), width=3, form="levels")
    np.testing.assert_allclose([*samples.inputs[2], samples.targets[2]], np.array([4, 9, 16, 25]) / 1600)


def test_no_sample_ends_in_a_gap_or_is_followed_by_one():
    load = hourly(np.arange(60))
    load.iloc[[20, *range(30, 40)]] = np.nan
    kept = load.index.get_indexer(training_samples(load, width=4).times)
    assert kept.tolist() == [*range(4, 20), *range(22, 30), *range(42, 60)]


def test_the_newest_window_keeps_its_readings_at_their_times():
    load = hourly([1, 2, 4, np.nan, np.nan, 10, np.nan])
    recent = recent_readings(inputs_at("2024-01-01 07:00", load, steps=1), width=4)
    assert (recent.window.tolist(), recent.late) == ([4, 6, 8, 10], 1)
