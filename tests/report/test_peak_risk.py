"""Runs are written by hand here, so that each chance has an answer that can be worked out another way."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import norm

from loadahead.domain.quantities import QUANTILE_COLUMNS
from synthetic import ZONE, load_rows, times
from written_runs import USUAL, simulated_extremes, write_run

NIGHT = 500.0


@pytest.fixture
def grid(product):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"\nlimit = 1040')
    return product


def measure(product, first, last, peak):
    """Flat days with a peak at 06:00. `peak` is a function of the date."""
    index = times(first, last)
    load = [peak(t.date()) if t.hour == 6 else NIGHT for t in index.tz_convert(ZONE)]
    product.sql("select store_load('x', %s, %s::float8[], true)", list(index), list(map(float, load)))


def forecast_of(day, peaks):
    """From 09:00 on `day`, with these peaks at 18:00 from that day on."""
    first = date.fromisoformat(day)
    index = times(f"{day} 09:00", first + timedelta(len(peaks)))
    load = [peaks[(t.date() - first).days] if t.hour == 18 else NIGHT for t in index.tz_convert(ZONE)]
    return pd.Series(load, index, float)


def issue(product, day, peaks, half_width=40):
    write_run(product, forecast_of(day, peaks), half_width)
    return product.sql("select * from peak_risk order by date")


@pytest.mark.parametrize("errors", [USUAL, {"correlation": [0.7] * 8, "tails": [0.5, 1.2]}], ids=["usual", "its own"])
def test_chances_agree_with_a_large_random_simulation(grid, errors):
    grid.apply(f'[series.x]\ntimezone = "{ZONE}"\nlimit = 1040\nlimit_low = 440')
    measure(grid, "2024-06-01", "2024-07-24", lambda day: 1020 if day == date(2024, 7, 3) else 900)
    load = forecast_of("2024-07-24", [950, 1000, 1010, 1005, 900, 980, 1030, 960])
    # A morning peak as high as the evening's is a second chance.
    load["2024-07-26 08:00+02:00"] = 1010
    write_run(grid, load, 40, None if errors is USUAL else errors)
    risk, (highest, lowest) = grid.sql("select * from peak_risk order by date"), simulated_extremes(load, 40, errors)
    wins = (highest == highest.max(axis=1, keepdims=True)) & (highest > 1020)
    assert risk.month_peak_so_far.tolist() == [1020] * 8
    # SQL correlates the days' peaks, where the simulation correlates their quarters.
    assert risk.month_peak_chance.tolist() == pytest.approx(100 * wins.mean(axis=0), abs=2.5)
    assert risk.limit_chance.tolist() == pytest.approx(100 * (highest > 1040).mean(axis=0), abs=0.7)
    assert risk.low_limit_chance.tolist() == pytest.approx(100 * (lowest < 440).mean(axis=0), abs=0.7)


def test_a_forecast_without_any_width_gives_certain_chances(grid):
    grid.apply(f'[series.x]\ntimezone = "{ZONE}"\nlimit = 1040\nlimit_low = {NIGHT}')
    risk = issue(grid, "2024-07-29", [1040, 1041, 900], half_width=0)
    assert risk.limit_chance.tolist() == pytest.approx([0, 100, 0], abs=1e-6)
    assert risk.low_limit_chance.tolist() == pytest.approx([0, 0, 0], abs=1e-6)
    assert risk.month_peak_chance.tolist() == [0, 100, 0]


def test_the_normal_law_is_close_to_the_exact_one(product):
    z = np.linspace(-4, 4, 81)
    log_odds = "loadahead_private.normal_log_odds(z)"
    found = product.sql(
        f"select {log_odds} as log_odds, loadahead_private.normal_score({log_odds}) as z from unnest(%s) as z",
        z.tolist(),
    )
    assert expit(found.log_odds).tolist() == pytest.approx(norm.cdf(z), abs=1.45e-4)
    assert found.z.tolist() == pytest.approx(z)


def test_each_month_in_the_horizon_has_a_contest_of_its_own(grid):
    measure(grid, "2024-06-01", "2024-07-30", lambda day: 1500 if day == date(2024, 7, 3) else 900)
    risk = issue(grid, "2024-07-30", [1000, 1000, 1900, 1900])
    assert risk.month_peak_chance[:2].tolist() == [0, 0]
    assert risk.month_peak_so_far[2:].isna().all()
    assert risk.month_peak_chance[2:].sum() > 60


@pytest.mark.parametrize(("late_last_july", "low", "high"), [(900, 95, 100), (1500, 0, 30)])
def test_the_days_beyond_the_horizon_follow_earlier_years(grid, late_last_july, low, high):
    hot = lambda day: date(2023, 7, 6) <= day <= date(2023, 8, 15)  # noqa: E731
    measure(grid, "2023-05-01", "2024-07-02", lambda day: late_last_july if hot(day) else 900)
    risk = issue(grid, "2024-07-02", [900, 1200, 900])
    assert low <= risk.month_peak_chance[1] <= high


def test_a_forecast_week_far_above_the_past_raises_the_days_beyond_it_too(grid):
    noise = np.random.default_rng(0).normal(0, 100, 367)
    measure(grid, "2024-04-01", "2024-07-02", lambda day: 900 + noise[day.timetuple().tm_yday])
    lone_day = issue(grid, "2024-07-02", [900, 900, 900, 1400, 900, 900, 900, 900]).month_peak_chance.sum()
    raised = ", ".join(f"{column} = {column} + 400" for column in ("load", *QUANTILE_COLUMNS))
    grid.sql(f"update loadahead_private.forecast set {raised} where load = 900")
    assert grid.value("select sum(month_peak_chance) from peak_risk") < lone_day - 15


def test_a_limit_already_passed_this_morning_is_certain(grid):
    measure(grid, "2024-07-01", "2024-08-01", lambda day: 1100 if day.day == 31 else 900)
    [today] = issue(grid, "2024-07-31", [700]).itertuples()
    assert (today.limit_chance, today.month_peak_chance, today.month_peak_so_far) == (100, 100, 900)


def test_load_that_came_after_the_issue_changes_nothing(grid):
    measure(grid, "2024-05-01", "2024-07-11", lambda day: 900 + 7 * day.day % 90)
    before = issue(grid, "2024-07-10", [950, 1000, 990])
    measure(grid, "2024-07-11", "2024-08-20", lambda day: 1500)
    issue(grid, "2024-07-11", [1500, 1500])
    after = grid.sql("select * from peak_risk_history where issued_at < '2024-07-11' order by date")
    assert before.month_peak_chance.sum() > 10
    pd.testing.assert_frame_equal(after.drop(columns="backtest"), before)


def test_a_flagged_spike_is_not_the_peak_of_the_month(grid):
    load = load_rows("2024-07-01", "2024-07-29")
    faulty = load.time == "2024-07-05 06:00+02"
    grid.ingest("load", load.assign(load=load.load.mask(faulty, 3000)))
    grid.run("features")
    assert issue(grid, "2024-07-29", [900, 1200, 900]).month_peak_so_far[1] == pytest.approx(load.load[~faulty].max())


def test_a_run_without_bands_a_limit_or_history_still_has_sensible_chances(product):
    product.apply(f'[series.x]\ntimezone = "{ZONE}"')
    measure(product, "2024-07-27", "2024-07-29", lambda day: 900)
    risk = issue(product, "2024-07-29", [900, 1000, 900], half_width=None)
    assert risk.limit_chance.isna().all()
    assert risk.month_peak_chance.between(1, 99).all()
    assert risk.month_peak_chance.idxmax() == 1
