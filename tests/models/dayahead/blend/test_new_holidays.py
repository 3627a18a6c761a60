"""A holiday that the history does not hold."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from loadahead.features.calendar import MarkedDay, calendar_frame
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, mape, times

BLEND = create_model("blend")
HOURS = times("2023-11-01", "2024-03-20")
LOCAL = HOURS.tz_convert(ZONE)
WEDNESDAY = date(2024, 3, 13)
TOMORROW = slice(15, 39)
# Any day as a working day, and how much of that is gone on the main day of rest.
WORKING = load_at(HOURS) / np.exp(-0.12 * (LOCAL.day_of_week >= 5) * np.sin(LOCAL.hour * np.pi / 24) ** 2)
CLOSED = 0.3 * np.sin(LOCAL.hour.to_numpy() * np.pi / 24) ** 2


def holiday_forecast(earlier, observed=1.0, weekend=(5, 6), rest_day=6):
    """`observed` is how far the earlier holidays were like the rest day."""
    resting = np.where(LOCAL.day_of_week == rest_day, 1, 0.4 * LOCAL.day_of_week.isin(weekend))
    resting = np.maximum(resting, observed * np.isin(LOCAL.date, earlier)) + (LOCAL.date == WEDNESDAY)
    marked = [MarkedDay(day, f"feast of {day}", "holiday") for day in (*earlier, WEDNESDAY)]
    inputs = inputs_at("2024-03-12 09:00", load := WORKING * (1 - CLOSED * resting))
    inputs = replace(inputs, calendar=calendar_frame(date(2023, 10, 1), date(2024, 5, 1), marked, weekend))
    prediction = BLEND.predict(BLEND.fit(inputs), inputs)
    return prediction.load[TOMORROW], prediction.bands[TOMORROW], load[inputs.horizon].to_numpy()[TOMORROW]


@pytest.mark.parametrize(
    "history",
    [{"earlier": []}, {"earlier": [date(2024, 1, 6)]}, {"earlier": [], "weekend": (4, 5), "rest_day": 4}],
    ids=["no holiday", "one at a weekend", "Friday as the day of rest"],
)
def test_the_first_holiday_is_forecast_like_the_main_day_of_rest(history):
    forecast, _, actual = holiday_forecast(**history)
    assert mape(forecast, actual) < 2


def test_a_minor_holiday_in_the_history_does_not_make_the_next_one_minor_but_the_bands_allow_for_it():
    forecast, bands, actual = holiday_forecast([date(2024, 1, 17)], observed=0.1)
    assert mape(forecast, actual) < 4
    assert bands[12, 4] > 1.15 * actual[12]
