from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from loadahead.features.calendar import MarkedDay
from loadahead.features.likeness import likeness
from loadahead.models.dayahead.blend.combine.handover import expected_share
from loadahead.models.dayahead.blend.young import departures
from loadahead.models.dayahead.blend.young.restlessness import Restlessness
from loadahead.models.inputs import Lender
from loadahead.models.registry import create_model
from synthetic import ZONE, inputs_at, load_at, mape, street_lights, temperature_at, times

BLEND = create_model("blend")
HOURS = times("2023-06-01", "2024-06-01")
LOCAL = HOURS.tz_convert(ZONE)
DAYS_OFF = [date(2023, 10, 3), date(2023, 11, 1), date(2024, 1, 17), date(2024, 2, 14), date(2024, 3, 13)]
MARKED = [MarkedDay(day, "feast", "holiday") for day in DAYS_OFF]


def shop(seed, size=1.0, temperature=temperature_at):
    """Busiest on Saturdays and holidays, and heated by electricity: the general priors expect neither so."""
    is_open = (LOCAL.hour >= 9) & (LOCAL.hour < 20)
    busy = (LOCAL.day_of_week == 5) | np.isin(LOCAL.date, DAYS_OFF)
    heating = 0.035 * np.maximum(14 - temperature(HOURS), 0)
    noise = np.random.default_rng(seed).normal(0, 0.015, len(HOURS))
    return pd.Series(size * np.exp(is_open * (0.6 + 0.4 * busy) + heating + noise), HOURS)


def lender(issue, load, **fields):
    return Lender("old", inputs_at(issue, load, marked=MARKED), load[:issue][-672:].mean(), **fields)


def young(issue, load, hours, lenders=(), size=None, **options):
    now = pd.Timestamp(issue, tz=ZONE)
    known = load[now - pd.Timedelta(hours=hours) :] if hours else load[now - pd.Timedelta(days=9) :] * np.nan
    inputs = inputs_at(issue, known, marked=MARKED, lenders=lenders, **options)
    inputs = replace(inputs, series=replace(inputs.series, size=size, holidays="DE"))
    return inputs, BLEND.predict(BLEND.fit(inputs), inputs)


def error(issue, load, *more, **options):
    inputs, prediction = young(issue, load, *more, **options)
    return mape(prediction.load[-24:], load[inputs.horizon[-24:]])


@pytest.mark.parametrize("issue", ["2024-03-08 09:00", "2024-03-12 09:00"], ids=["Saturday", "holiday"])
def test_a_kind_of_day_that_it_has_never_seen_is_borrowed(issue):
    assert error(issue, shop(1, 7), 30, [lender(issue, shop(2, 300), is_named=True)]) < 4
    assert error(issue, shop(1, 7), 30) > 15


def test_a_series_without_holidays_takes_those_of_its_lender():
    issue, load = "2024-03-12 09:00", shop(1, 7)
    inputs = inputs_at(issue, load["2024-03-11":], lenders=[lender(issue, shop(2), is_named=True)])
    assert mape(BLEND.predict(BLEND.fit(inputs), inputs).load[-24:], load[inputs.horizon[-24:]]) < 4


def test_a_wild_reading_in_the_first_days_hardly_counts():
    issue, load = "2024-03-07 09:00", shop(1, 7)
    lenders, wild = [lender(issue, shop(2), is_named=True)], load.mask(HOURS == "2024-03-06 13:00Z", 3 * load)
    plain, moved = (young(issue, one, 81, lenders)[1].load for one in (load, wild))
    assert moved == pytest.approx(plain, rel=0.05)


def test_the_response_to_cold_is_borrowed_and_applied_to_its_own_weather():
    issue = "2024-03-05 09:00"

    def front(index):
        return temperature_at(index) - 8 * np.clip((index - pd.Timestamp(issue, tz=ZONE)) / pd.Timedelta("6h"), 0, 1)

    load, old = shop(1, temperature=front), lender(issue, shop(2, 40), is_named=True)
    assert error(issue, load, 33, [old], weather=front) < 6 < 12 < error(issue, load, 33, weather=front)


def test_without_lenders_a_first_weekend_is_expected_to_be_quieter():
    load = load_at(HOURS)
    inputs, prediction = young("2024-03-08 09:00", load, 81)
    friday = load[inputs.horizon[-24:] - pd.Timedelta(days=1)]
    assert mape(prediction.load[-24:], load[inputs.horizon[-24:]]) < 0.7 * mape(friday, load[inputs.horizon[-24:]])


def test_a_lender_of_another_shape_is_overruled_by_two_days_of_readings():
    issue, lights = "2024-03-06 09:00", street_lights(HOURS)
    inputs, prediction = young(issue, lights, 57, [lender(issue, shop(2), is_named=True)])
    truth = lights[inputs.horizon[-24:]]
    assert np.abs(prediction.load[-24:] - truth).sum() < 0.15 * truth.sum()


def test_a_size_gives_way_to_the_first_day_of_readings():
    issue, load = "2024-03-05 09:00", shop(1, 7)
    old, true_size = lender(issue, shop(2, 300), is_named=True), load[:issue][-672:].mean()
    assert error(issue, load, 0, [old], true_size) < 4
    errors = [error(issue, load, hours, [old], 2 * true_size) for hours in (0, 1, 12, 24)]
    assert errors == sorted(errors, reverse=True)
    assert errors[1] > 85
    assert errors[-1] < 4


def test_a_net_load_keeps_its_lenders_sign_before_it_has_readings():
    issue, solar = "2024-03-05 09:00", load_at(HOURS) - 1500 * np.exp(-(((LOCAL.hour - 12) / 3) ** 2))
    inputs, prediction = young(issue, solar, 0, [lender(issue, solar, is_named=True)], solar[:issue][-672:].mean() / 10)
    assert prediction.may_be_negative
    assert prediction.load == pytest.approx(solar[inputs.horizon] / 10, abs=6)


def test_zeros_before_the_meter_was_wired_are_not_its_load():
    issue, load = "2024-03-05 09:00", shop(1, 7)
    wired = load.where(HOURS >= "2024-03-04 00:00Z", 0)
    inputs, prediction = young(issue, wired, 130, [lender(issue, shop(2), is_named=True)])
    assert mape(prediction.load, load[inputs.horizon]) < 4
    _, unwired = young(issue, 0 * load, 130, size=7)
    assert unwired.load.mean() == pytest.approx(7, rel=0.1)
    assert [(note.severity, "only zeros" in note.detail) for note in unwired.notes] == [("act", True)]


def test_the_ranges_hold_from_the_first_hours_and_the_causes_add_up():
    days, inside, widths = np.arange(len(HOURS)) / 24, [], {}
    for seed, hours in enumerate([3, 30, 150] * 8):
        wander = np.interp(days, np.arange(0, 370, 0.5), np.random.default_rng(seed).normal(0, 0.05, 740))
        load = load_at(HOURS, noise=0.03, seed=seed) * np.exp(wander)
        inputs, prediction = young(f"2024-03-{1 + seed:02} 09:00", load, hours)
        actual, (low, high) = load[inputs.horizon].to_numpy(), prediction.bands[:, [1, 4]].T
        inside.append(((low < actual) & (actual < high)).mean())
        widths.setdefault(hours, []).append((high - low).mean())
        assert sum(prediction.causes.values()) == pytest.approx(prediction.load)
    assert 0.7 < np.mean(inside) < 0.95
    assert np.mean(widths[3]) > 1.2 * np.mean(widths[150])


def test_the_own_fit_takes_over_a_little_each_day():
    shares = np.array([expected_share(days) for days in range(366)])
    assert (shares[10], shares[-1]) == (1, 0)
    assert -0.06 < np.diff(shares).min() <= np.diff(shares).max() <= 0
    issue, load = "2024-03-08 09:00", shop(1)
    lenders = [lender(issue, shop(2), is_named=True)]
    before, after, later = (young(issue, load, hours, lenders)[1] for hours in (239, 241, 40 * 24))
    assert list(before.metadata["weights"]) == ["young"]
    assert "corrected" in after.metadata["weights"]
    assert after.load == pytest.approx(before.load, rel=0.005)
    assert after.bands == pytest.approx(before.bands, rel=0.005)
    assert 0.2 < later.metadata["weights"]["young"][1] < 0.8


def test_a_borrowed_forecast_that_keeps_erring_loses_its_share():
    issue, load = "2024-03-08 09:00", shop(1)
    inputs, first = young(issue, load, 30 * 24)
    record = []
    for back in range(10, 0, -1):
        entry = dict(first.track_record, day=first.track_record["day"] - back)
        then = load[pd.Timestamp("2024-03-08", tz=ZONE) - pd.Timedelta(days=back) :][:48].to_numpy().reshape(2, 24)
        entry["own"] = np.array([then, 0.03 * then], np.float32)
        # In 256ths of a spread: `young` lay three spreads off, and the rest were right.
        entry["young"] = np.array([np.full((2, 24), 768), np.zeros((2, 24))], np.int16)
        record.append((inputs.issued_at - pd.Timedelta(days=back), entry))
    _, taught = young(issue, load, 30 * 24, track_record=record)
    assert taught.metadata["weights"]["young"][1] < 0.4 * first.metadata["weights"]["young"][1]


def test_departures_fade_across_midnight_as_they_do_within_a_day(monkeypatch):
    rows, rest = np.array([0, 1, 3]), np.zeros(4, bool)
    conditions = type("Days", (), {"rest": rest, "weekday": np.arange(4)})
    whole = departures._passing(rows, conditions, np.ones(24), Restlessness(1, 1))
    size = departures.PASSING
    monkeypatch.setattr(departures, "PASSING", 0)
    hours = (24 * rows[:, None] + np.arange(24)).ravel()
    plain = size**2 * np.exp(-np.abs(hours[:, None] - hours) / departures.PASSING_HOURS)
    assert whole - departures._passing(rows, conditions, np.ones(24), Restlessness(1, 1)) == pytest.approx(plain)


def test_likeness_goes_by_shape_and_bridges_late_readings():
    own = shop(1).to_numpy()[-672:].copy()
    own[:-48] = np.nan
    late = shop(3, 50).to_numpy()[-672:].copy()
    late[-120:] = np.nan
    weights = likeness(own, np.array([shop(2, 1000)[-672:], late, load_at(HOURS)[-672:] / 700, np.zeros(672)]))
    assert weights[0] > weights[1] > 3 * weights[2] > weights[3] == 0


@pytest.mark.parametrize("without", ["borrower", "lender"])
def test_its_size_holds_in_winter_when_only_one_of_the_two_has_weather(without):
    def frost(index):
        return temperature_at(index) - 8

    issue, load = "2024-01-30 09:00", shop(2, temperature=frost)
    old = inputs_at(issue, load, marked=MARKED, weather=None if without == "lender" else frost)
    lenders, weather = [Lender("old", old, 1, is_named=True)], None if without == "borrower" else frost
    inputs, prediction = young(issue, load, 0, lenders, size=10, weather=weather)
    expected = 10 * load[inputs.horizon].mean() / load[:issue][-672:].mean()
    assert prediction.load.mean() == pytest.approx(expected, rel=0.1)


LAMPS = 5 * (street_lights(HOURS) > 3) + 0.001


@pytest.mark.parametrize("size", [None, LAMPS.mean()])
def test_first_readings_from_hours_in_which_its_lender_is_idle_do_not_set_its_size(size):
    issue = "2024-03-06 14:00"
    _, prediction = young(issue, LAMPS + 0.05, 3, [lender(issue, LAMPS, is_named=True)], size=size)
    assert prediction.load.max() == pytest.approx(5, rel=0.3)


def test_a_series_that_is_idle_in_the_first_hours_of_another_is_not_like_it():
    lamps, town = (load[:"2024-03-06 13:00"][-672:].to_numpy() for load in (LAMPS, load_at(HOURS)))
    first_hours = np.where(np.arange(672) >= 669, 1.0, np.nan)
    assert (likeness(first_hours, np.array([lamps, town])) > 0).tolist() == [False, True]
