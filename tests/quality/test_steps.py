import numpy as np
import pandas as pd

from loadahead.quality.shifts.steps import departures


def test_departures_are_from_the_median_of_the_four_periods_before():
    random = np.random.default_rng(0)
    hourly = pd.Series(np.where(random.random(300) < 0.4, np.nan, random.normal(size=300)))
    medians = pd.concat([hourly.shift(24 * periods) for periods in (1, 2, 3, 4)], axis=1).median(axis=1)
    np.testing.assert_allclose(departures(hourly.to_numpy(), 24), hourly - medians, atol=1e-12)
