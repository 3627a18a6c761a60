"""What a refit learns anew, and what it takes over from the fit before."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

from loadahead.features.calendar import MarkedDay
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, mape, times

BLEND = create_model("blend")
HOURS = times("2022-01-01", "2024-06-01")
LOAD = load_at(HOURS)
FIRST_FIT = pd.Timestamp("2024-03-12 09:00")


def inputs_after(days, history_days, load=LOAD, **more):
    since = (FIRST_FIT - pd.Timedelta(days=history_days)).tz_localize(ZONE)
    return inputs_at(FIRST_FIT + pd.Timedelta(days=days), load[since:], **more)


@cache
def first_fit(history_days):
    return BLEND.fit(inputs_after(0, history_days))


def kept(before, refit):
    parts = ("structural", "penalties", "corrected", "direct", "trees.thresholds")
    return {name for name in parts if np.array_equal(before.arrays[name], refit.arrays[name])}


@pytest.mark.parametrize(
    ("history_days", "days_later", "expected"),
    [
        (400, 14, {"trees.thresholds"}),
        (400, 56, set()),
        (760, 56, {"trees.thresholds", "direct", "corrected", "penalties"}),
    ],
)
def test_the_longer_the_history_the_more_is_kept_and_the_forecast_is_as_good(history_days, days_later, expected):
    before, inputs = first_fit(history_days), inputs_after(days_later, history_days)
    refit = BLEND.fit(inputs, before)
    assert kept(before, refit) == expected
    errors = [mape(BLEND.predict(fit, inputs).load, LOAD[inputs.horizon]) for fit in (refit, BLEND.fit(inputs))]
    assert errors[0] < 1.15 * errors[1]


def test_refits_do_not_put_off_the_next_fit_from_scratch():
    before = first_fit(400)
    refit = BLEND.fit(inputs_after(42, 400), before)
    assert not kept(before, BLEND.fit(inputs_after(56, 400), refit))


def test_the_members_learn_anew_when_habits_change():
    evenings_since = (HOURS >= "2024-03-14") & (HOURS.tz_convert(ZONE).hour >= 18)
    refit = BLEND.fit(inputs_after(14, 760, LOAD * np.where(evenings_since, 0.93, 1)), first_fit(760))
    assert kept(first_fit(760), refit) == {"trees.thresholds", "penalties"}


def test_a_refit_learns_an_event_that_the_fit_before_had_not_seen():
    days = [date(2024, 3, 14), date(2024, 3, 20), date(2024, 3, 27)]
    load = LOAD * np.where(np.isin(HOURS.tz_convert(ZONE).date, days), 0.8, 1)
    inputs = inputs_after(14, 760, load, marked=[MarkedDay(day, "fair", "event") for day in days])
    forecast = BLEND.predict(BLEND.fit(inputs, first_fit(760)), inputs).load
    assert mape(forecast[-24:], load[inputs.horizon[-24:]]) < 3
