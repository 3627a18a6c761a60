"""Who meets whom in the leaderboard."""

import pytest

from scoring import backtest, configure, vendor
from synthetic import load_rows, weather_rows


def contests(product):
    rows = product.sql(
        "select contest, coalesce(backtest, model) as name, samples from leaderboard where lead_days = 1"
    )
    return sorted((" ".join(sorted(rivals.name)), *set(rivals.samples)) for _, rivals in rows.groupby("contest"))


def replay(product, name, first, last, *options, model="seasonal_naive"):
    backtest(product, name, model, f"2023-05-{first:02}", f"2023-05-{last:02}", "--days-ahead", 1, *options)


@pytest.fixture
def measured(product):
    configure(product, 'stations = ["s"]')
    product.ingest("load", load_rows("2023-02-01", "2023-06-01", noise=0.02))
    product.ingest("weather", weather_rows("2023-02-01", "2023-06-01"))
    return product


@pytest.mark.parametrize("days", [1, 14])
def test_a_short_trial_gets_a_contest_of_its_own_and_leaves_the_long_one(measured, days):
    replay(measured, "a", 1, 20)
    replay(measured, "b", 1, 20)
    replay(measured, "trial", 1, days)
    assert contests(measured) == [("a b", 20 * 24), ("a b trial", days * 24)]


def test_a_rival_that_misses_one_day_in_twenty_makes_no_second_contest(measured):
    for name, first in (("a", 1), ("b", 1), ("c", 2)):
        replay(measured, name, first, 20)
    assert contests(measured) == [("a b c", 19 * 24)]


def test_a_forecast_of_a_few_hours_a_day_does_not_shrink_the_others_contest(measured):
    replay(measured, "a", 1, 4)
    replay(measured, "b", 1, 4)
    evenings = vendor("2023-05-01", "2023-05-05", 1)
    measured.ingest("forecast", evenings[evenings.time.dt.hour.between(15, 18)], "--model", "evenings")
    measured.run("score")
    assert contests(measured) == [("a b", 4 * 24), ("a b evenings", 4 * 4)]


def test_observed_weather_meets_no_forecast_but_a_model_without_weather_meets_both(measured):
    replay(measured, "knowing", 1, 3, "--weather", "observed", model="vanilla")
    replay(measured, "guessing", 1, 3, "--weather", "normal", model="vanilla")
    replay(measured, "naive", 1, 3)
    measured.ingest("forecast", vendor("2023-05-01", "2023-05-04", 1), "--model", "vendor")
    measured.run("score")
    assert contests(measured) == [("guessing naive vendor", 72), ("knowing naive", 72)]


def test_the_fallback_share_counts_values_of_a_fallback_model_and_no_other_note(product):
    configure(product)
    load = load_rows("2023-05-01", "2023-05-31", noise=0.02)
    product.ingest("load", load[~load.time.between("2023-05-24 12:00Z", "2023-05-25 12:00Z")])
    replay(product, "young", 2, 27, model="vanilla")
    rows = product.sql("select fallback from forecast where lead_days = 1 and actual is not null").fallback
    stood_in = rows.str.startswith("seasonal_naive stood in", na=False)
    assert 0 < stood_in.sum() < rows.notna().sum()
    share = product.value("select fallback_share from leaderboard where lead_days = 1")
    assert share == pytest.approx(100 * stood_in.mean())
