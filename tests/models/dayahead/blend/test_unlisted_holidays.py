from datetime import date

import numpy as np

from loadahead.features.calendar import MarkedDay
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, mape, times

BLEND = create_model("blend")
HOURS = times("2021-06-01", "2024-09-01")
LOCAL = HOURS.tz_convert(ZONE)
EVE = "2024-07-31 09:00"


def with_days_off(*dates):
    off = np.isin(LOCAL.strftime("%F"), dates)
    return load_at(HOURS) * np.exp(-0.12 * off * np.sin(LOCAL.hour.to_numpy() * np.pi / 24) ** 2)


def test_a_date_that_was_off_in_two_years_is_forecast_as_off():
    load = with_days_off("2022-08-01", "2023-08-01", "2024-08-01")
    inputs = inputs_at(EVE, load)
    fit = BLEND.fit(inputs)
    assert fit.metadata["inputs"].endswith("days off every year on 08-01")
    assert mape(BLEND.predict(fit, inputs).load[-24:], load[inputs.horizon[-24:]]) < 1.5
    refit = BLEND.fit(inputs, fit)
    assert refit.metadata["inputs"] == fit.metadata["inputs"]
    assert refit.arrays["kernel.coefficients"] is fit.arrays["kernel.coefficients"]


def test_days_off_that_do_not_recur_or_that_the_calendar_lists_are_not_taken_for_new_holidays():
    load = with_days_off("2022-08-02", "2023-08-01", "2022-10-03", "2023-10-03")
    marked = [MarkedDay(date(year, 10, 3), "Unity Day", "holiday") for year in (2022, 2023)]
    assert BLEND.fit(inputs_at(EVE, load, marked=marked)).metadata["unlisted_holidays"] == []
