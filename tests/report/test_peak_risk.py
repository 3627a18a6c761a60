"""Runs are written by hand here, so that each chance has an answer that can be worked out another way."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.stats import logistic

from synthetic import ZONE, load_rows, times

PERSISTENCE, LIFT = 0.6, 0.05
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


def issue(product, day, peaks, half_width=40):
    """A published run at 09:00 on `day`, with these peaks at 18:00 from that day on."""
    start = pd.Timestamp(f"{day} 09:00", tz=ZONE)
    index = times(start.tz_localize(None), date.fromisoformat(day) + timedelta(len(peaks)))
    load = [peaks[(t.date() - start.date()).days] if t.hour == 18 else NIGHT for t in index.tz_convert(ZONE)]
    product.sql(
        """
        with run as (
            insert into loadahead_private.run
                (series_id, model, kind, purpose, issued_at, starts_at, ends_at, interval_minutes, weather, published)
            select id, 'blend', 'day-ahead', 'live', %s, %s, %s, 60, 'none', true from loadahead_private.series
            returning id
        )
        insert into loadahead_private.forecast (run_id, time, load, p10, p90)
        select id, time, load, load - %s::float8, load + %s::float8 from run, unnest(%s, %s::float8[]) as f (time, load)
        """,
        *(start, start, index[-1] + timedelta(hours=1), half_width, half_width, list(index), list(map(float, load))),
    )
    return product.sql("select * from peak_risk order by date")


def simulated_peaks(peaks, half_width=40):
    shocks = np.random.default_rng(0).logistic(size=(200_000, len(peaks)))
    for day in range(1, len(peaks)):
        shocks[:, day] = PERSISTENCE * shocks[:, day - 1] + np.sqrt(1 - PERSISTENCE**2) * shocks[:, day]
    return np.array(peaks) + LIFT * 2 * half_width + shocks * half_width / logistic.ppf(0.9)


def test_chances_agree_with_a_large_random_simulation(grid):
    measure(grid, "2024-06-01", "2024-07-24", lambda day: 1020 if day == date(2024, 7, 3) else 900)
    peaks = [950, 1000, 1010, 1005, 900, 980, 1030, 960]
    risk, simulated = issue(grid, "2024-07-24", peaks), simulated_peaks(peaks)
    wins = (simulated == simulated.max(axis=1, keepdims=True)) & (simulated > 1020)
    assert risk.month_peak_so_far.tolist() == [1020] * 8
    assert risk.month_peak_chance.tolist() == pytest.approx(100 * wins.mean(axis=0), abs=1.5)
    assert risk.limit_chance.tolist() == pytest.approx(100 * (simulated > 1040).mean(axis=0), abs=1.5)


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
    grid.sql("update loadahead_private.forecast set load = 1300, p10 = 1260, p90 = 1340 where load = 900")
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
