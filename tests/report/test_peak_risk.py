"""Runs are written by hand here, so that each chance has an answer that can be worked out another way."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import norm

from loadahead.domain.quantities import QUANTILE_COLUMNS
from synthetic import ZONE, load_rows, times
from written_runs import DAY_CORRELATION, USUAL, simulated_extremes, write_run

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
    chances = risk[["limit_chance", "low_limit_chance"]]
    assert chances.equals(chances.round(2))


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
    grid.apply(f'[series.x]\ntimezone = "{ZONE}"\nlimit = 1040\nlimit_low = {NIGHT + 1}')
    measure(grid, "2024-07-01", "2024-08-01", lambda day: 1100 if day.day == 31 else 900)
    [today] = issue(grid, "2024-07-31", [700]).itertuples()
    assert (today.limit_chance, today.month_peak_chance, today.month_peak_so_far) == (100, 100, 900)
    assert today.low_limit_chance == 100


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


@pytest.mark.parametrize("change", ["starts = 2024-07-31", "ends = 2024-07-29"])
def test_a_day_out_of_service_has_no_chances_and_is_no_rival(grid, change):
    grid.apply(f'[series.x]\ntimezone = "{ZONE}"\nlimit = -100\nalert_chance = 50\n{change}')
    served = date.fromisoformat(change[-10:])
    load = -forecast_of("2024-07-29", [900] * 3)
    load[load.index.tz_convert(ZONE).date != served] = 0
    write_run(grid, load, load.abs() / 50)
    risk = grid.sql("select date, month_peak_chance, round(limit_chance) from peak_risk_history")
    assert risk.dropna(subset=risk.columns[1:], how="all").values.tolist() == [[served, 100, 0]]
    assert grid.value("select status from loadahead_private.limit_health('{1}', '2024-07-29 12:00Z')") == "ok"


def test_load_that_is_announced_before_the_start_has_its_chances(grid):
    grid.apply(f'[series.x]\ntimezone = "{ZONE}"\nlimit = 10\nstarts = 2024-08-05')
    write_run(grid, 0 * forecast_of("2024-07-29", [0, 0]), 0)
    grid.sql("select adjust_forecast('x', '2024-07-30 10:00Z', '2024-07-30 12:00Z', 'a trial run', added => 20)")
    chances = grid.sql("select * from peak_risk order by date").limit_chance
    assert chances.tolist() == pytest.approx([np.nan, 100], nan_ok=True)


def test_a_book_without_members_passes_no_limit(product):
    product.apply(f"""
        [defaults]
        timezone = "{ZONE}"
        models = ["seasonal_naive"]
        [series.x]
        [series.book]
        sum_of = [{{ series = "x", to = 2024-07-30 }}]
        limit_low = 5000
    """)
    product.ingest("load", load_rows("2024-07-01", "2024-07-30"))
    product.run("run", "--as-of", "2024-07-29T09:00", "--days-ahead", 2)
    risk = product.sql("select * from peak_risk where series = 'book' order by date")
    assert risk.low_limit_chance.tolist() == pytest.approx([100, 100, np.nan], abs=0.01, nan_ok=True)


def test_days_after_a_series_ends_are_no_rivals(grid):
    measure(grid, "2024-05-01", "2024-07-02", lambda day: 1500 if day.month == 6 else 900)
    assert issue(grid, "2024-07-02", [900, 1200, 900]).month_peak_chance[1] < 50
    grid.apply(f'[series.x]\ntimezone = "{ZONE}"\nends = 2024-07-04')
    assert grid.value("select max(month_peak_chance) from peak_risk") > 99


def test_the_lower_tail_stops_at_zero_unless_the_load_was_negative_before_the_issue(grid):
    grid.apply(f'[series.x]\ntimezone = "{ZONE}"\nlimit_low = -1')
    chances = "select low_limit_chance from peak_risk"
    issue(grid, "2024-07-29", [900, 900], half_width=380)
    grid.sql("select store_load('x', array[timestamptz '2024-07-30 12:00Z'], array[-5])")
    assert grid.sql(chances).low_limit_chance.tolist() == [0, 0]
    grid.sql("select store_load('x', array[timestamptz '2024-07-20 12:00Z'], array[-5])")
    assert (grid.sql(chances).low_limit_chance > 5).all()


@pytest.mark.parametrize("delay", ["", 'load_delay = "2d"'])
def test_a_past_day_counts_with_its_forecast_until_its_readings_are_known(grid, delay):
    grid.apply(f'[series.x]\ntimezone = "{ZONE}"\n{delay}')
    measure(grid, "2024-07-01", "2024-07-28", lambda day: 900)
    issue(grid, "2024-07-28", [900, 900])
    issue(grid, "2024-07-29", [1500, 900])
    assert issue(grid, "2024-07-30", [900, 1200]).month_peak_chance.tolist() == [0, 0]
    measure(grid, "2024-07-28", "2024-07-31", lambda day: 900)
    assert round(grid.value("select max(month_peak_chance) from peak_risk")) == (0 if delay else 100)


def test_the_last_days_error_carries_over_to_the_days_beyond_the_horizon(grid):
    measure(grid, "2024-05-01", "2024-07-01", lambda day: 1000)
    load = forecast_of("2024-07-01", [NIGHT, 1020])
    write_run(grid, load, 40)
    # Those days are expected at 1000 MW, and at 60% of a seventh of what the forecast is above that.
    peak = simulated_extremes(load, 40)[0][:, 1]
    rival = 1000 + 0.6 * 20 / 7 + DAY_CORRELATION * (peak - np.median(peak))
    chance = grid.value("select month_peak_chance from peak_risk where lead_days = 1")
    assert chance == pytest.approx(100 * (peak > rival).mean(), abs=1.5)
