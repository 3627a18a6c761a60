"""The views that choose among stored forecasts, against slow plain pandas."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from synthetic import ZONE, load_rows, times

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
# As they were run: out of order, with short runs after long ones, and several within one interval.
ISSUES = [
    ("2023-10-25T09:00", 7),
    ("2023-10-27T09:00", 1),
    ("2023-10-26T09:00", 4),
    ("2023-10-27T15:05", 5),
    ("2023-10-27T15:10", 5),
    ("2023-10-27T15:20", 0),
    ("2023-10-28T08:00", 2),
    ("2023-10-28T09:01", 1),
    ("2023-10-30T09:00", 1),
]


@pytest.fixture
def load(product):
    product.apply(f"""
        [series.x]
        timezone = "{ZONE}"
        measured_every = "15min"
        models = ["seasonal_naive"]
        nowcast_models = ["persistence"]
    """)
    rows = load_rows("2023-10-10", "2023-10-31", "15min", noise=0.02)
    product.ingest("load", rows)
    return rows


@pytest.fixture
def issued(product, load):
    """Every stored value, after the issues above and a nowcast, a backtest and an import that must not count."""
    for issue, days in ISSUES:
        product.run("forecast", "--as-of", issue, "--days-ahead", days)
    product.run("nowcast", "--as-of", "2023-10-30T12:00")
    span = ["--from", "2023-10-29", "--to", "2023-10-29", "--days-ahead", 2]
    product.run("backtest", "--name", "trial", "--series", "x", "--model", "seasonal_naive", *span)
    theirs = load_rows("2023-10-31", "2023-11-02").assign(issued_at=pd.Timestamp("2023-10-30 11:00", tz="UTC"))
    product.ingest("forecast", theirs, "--model", "vendor")
    return product.sql("select * from forecast")


def live(rows):
    return rows[(rows.model == "seasonal_naive") & rows.backtest.isna()]


def assert_newest(found, candidates):
    """One row for each time, from the newest of the candidates."""
    expected = candidates.sort_values(["time", "issued_at"]).drop_duplicates("time", keep="last")
    columns = ["time", "issued_at", "model", "created_at", "lead_days", "load"]
    assert found.sort_values("time")[columns].to_numpy().tolist() == expected[columns].to_numpy().tolist()


def test_each_forecast_value_has_one_row_with_its_leads_and_its_actual(issued, load):
    assert not issued.duplicated(["series", "model", "backtest", "issued_at", "time"]).any()
    readings = dict(zip(load.time, load.load, strict=True))
    for row in issued.itertuples():
        local, step = row.time.tz_convert(ZONE), row.interval_minutes * MINUTE
        assert row.local_time == local.tz_localize(None)
        assert row.lead_days == (local.date() - row.issued_at.tz_convert(ZONE).date()).days
        assert row.lead_hours == pytest.approx((row.time + step - row.issued_at) / HOUR)
        assert row.published == (row.model != "vendor" and pd.isna(row.backtest))
        inside = [readings.get(row.time + minutes * MINUTE, np.nan) for minutes in range(0, row.interval_minutes, 15)]
        assert row.actual == pytest.approx(np.mean(inside), nan_ok=True)


def test_the_latest_forecast_is_the_newest_published_issue_for_each_time(product, issued):
    assert_newest(product.sql("select * from forecast_latest"), live(issued))


def test_the_day_ahead_forecast_is_the_one_that_stood_at_the_eves_issue_time(product, issued):
    rows = live(issued)
    eves = [datetime.combine(local.date() - DAY, time(9), ZoneInfo(ZONE)) for local in rows.local_time]
    assert_newest(
        product.sql("select * from forecast_day_ahead"), rows[rows.issued_at <= pd.to_datetime(eves, utc=True)]
    )


def test_a_past_moment_shows_only_the_runs_that_had_happened_by_then(product, issued):
    rows = live(issued)
    for moment in sorted(set(issued.created_at)):
        for seen_at in (moment - timedelta(microseconds=1), moment):
            found = product.sql("select * from forecast_as_of('x', %s)", seen_at)
            assert_newest(found, rows[rows.created_at <= seen_at])
    assert product.sql("select * from forecast_as_of('x', '2023-11-01')").empty
    assert product.sql("select * from forecast_as_of('unknown', now())").empty


def test_the_latest_nowcast_has_one_row_for_each_time_from_the_newest_issue(product, load):
    product.run("forecast", "--as-of", "2023-10-29T09:00", "--days-ahead", 0)
    for clock, steps in [("02:30+02:00", 12), ("02:15+01:00", 2), ("02:45+02:00", 6), ("09:00+01:00", 1)]:
        product.run("nowcast", "--as-of", f"2023-10-29T{clock}", "--steps", steps)
    found = product.sql("select * from nowcast_latest")
    assert len(found) == 13
    assert_newest(found, product.sql("select * from forecast where model = 'persistence'"))


def test_peaks_and_nadirs_are_those_of_each_day_that_a_run_covers_whole(product, issued):
    rows = issued[issued.kind == "day-ahead"].sort_values("time").assign(date=issued.local_time.dt.date)
    expected = {}
    for key, day in rows.groupby(["model", "issued_at", "date"]):
        if len(day) == len(times(key[2], key[2] + DAY)):
            peak, nadir = day.loc[day.load.idxmax()], day.loc[day.load.idxmin()]
            actuals = pytest.approx([day.actual.max(), day.actual.min()], nan_ok=True)
            expected[key] = [peak.load, peak.time, peak.local_time, nadir.load, nadir.time, peak.lead_days, actuals]
    peaks = product.sql("select * from forecast_peaks")
    assert len(peaks) == len(expected)
    for row in peaks.itertuples():
        found = [row.peak, row.peak_time, row.peak_local_time, row.nadir, row.nadir_time, row.lead_days]
        assert [*found, [row.actual_peak, row.actual_nadir]] == expected[row.model, row.issued_at, row.date]
    latest = peaks[peaks.latest].sort_values("date")
    assert latest.issued_at.tolist() == live(peaks).groupby("date").issued_at.max().tolist()


def test_a_day_with_a_hole_in_an_imported_forecast_has_no_peak(product, load):
    theirs = load_rows("2023-10-20", "2023-10-23").assign(issued_at=pd.Timestamp("2023-10-19 06:00", tz="UTC"))
    product.ingest("forecast", theirs.drop(range(34, 44)), "--model", "vendor")
    days = product.sql("select date from forecast_peaks order by date")
    assert days.date.tolist() == [date(2023, 10, 20), date(2023, 10, 22)]


def test_past_daily_peaks_are_of_the_intervals_that_had_ended_by_the_moment(product, load):
    moment = pd.Timestamp("2023-10-30 07:40", tz=ZONE)
    query = """
        select date, peak
        from loadahead_private.series, loadahead_private.daily_peaks(id, timezone, '1h', '2023-10-27', '2023-10-31', %s)
        order by date
    """
    means = load.set_index("time").load.resample("1h").mean().tz_convert(ZONE)["2023-10-27":]
    means = means[means.index + HOUR <= moment]
    expected = means.groupby(means.index.date).max().to_dict()
    assert product.sql(query, moment).set_index("date").peak.to_dict() == pytest.approx(expected)
