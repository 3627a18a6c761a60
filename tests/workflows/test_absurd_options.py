"""Options that are not valid numbers, and dates far from the stored load."""

from functools import reduce

import pandas as pd
import pytest

import loadahead
from loadahead.errors import InputError
from synthetic import load_rows, weather_rows

# In 1924 its clock was 5 h 30 min ahead of UTC, and now it is 5 h 45 min.
ZONE = "Asia/Kathmandu"


@pytest.fixture
def installed(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nstations = ['s']\nmodels = ['seasonal_naive']")
    product.ingest("load", load_rows("2024-03-01", "2024-03-12", zone=ZONE))
    return product


def backtest(product, first, last, model="seasonal_naive", name="b", *more):
    result = product.attempt("backtest", "--name", name, "--model", model, "--from", first, "--to", last, *more)
    assert result.exit_code == 0, result.output
    query = "select series, issued_at, time, load, actual from forecast where backtest = %s order by 1, 2, 3"
    return product.sql(query, name), result.stderr


def issue_dates(rows):
    return sorted(set(rows.issued_at.dt.tz_convert(ZONE).dt.strftime("%F")))


@pytest.mark.parametrize("model", ["seasonal_naive", "persistence"])
def test_a_backtest_from_1924_is_that_from_the_first_load_and_says_so(installed, model):
    early, warnings = backtest(installed, "1924-03-01", "2024-03-03", model)
    pd.testing.assert_frame_equal(early, backtest(installed, "2024-03-01", "2024-03-03", model, "exact")[0])
    assert warnings.startswith("Warning: The load begins on 2024-03-01, long after --from 1924-03-01.")
    assert "left out because they are outside the load, which runs from 2024-03-01 to 2024-03-11" in warnings


@pytest.mark.parametrize(("model", "last"), [("seasonal_naive", "2024-03-18"), ("persistence", "2024-03-12")])
def test_a_backtest_to_2124_ends_soon_after_the_load(installed, model, last):
    installed.ingest("weather", weather_rows("2024-03-01", "2024-03-12", zone=ZONE), "--force")
    rows, _ = backtest(installed, "2024-03-11", "2124-03-11", model)
    assert issue_dates(rows)[-1] == last
    assert str(installed.value("select bias_until from loadahead_private.area")) <= last


def test_every_keeps_counting_from_the_first_date(installed):
    rows, _ = backtest(installed, "2024-02-23", "2024-03-11", "seasonal_naive", "b", "--every", "5d")
    assert issue_dates(rows) == ["2024-03-04", "2024-03-09"]


def test_a_reading_with_the_wrong_century_is_replayed_only_by_itself(installed):
    installed.sql("select store_load('x', array['1924-05-01 00:15Z'::timestamptz], array[900::float8])")
    assert issue_dates(backtest(installed, "1924-01-01", "2024-03-02")[0]) == ["2024-03-01", "2024-03-02"]


def test_a_series_that_fell_silent_before_the_dates_does_not_fail_the_backtest(installed):
    assert issue_dates(backtest(installed, "2024-05-01", "2024-05-31")[0]) == ["2024-05-01"]


def test_a_total_that_no_job_has_summed_yet_is_replayed(product):
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\n[series.x]\n[series.total]\nsum_of = ['x']")
    product.ingest("load", load_rows("2024-03-01", "2024-03-12", zone=ZONE))
    rows, _ = backtest(product, "2024-03-09", "2024-03-10", "seasonal_naive", "b", "--series", "total")
    assert issue_dates(rows) == ["2024-03-09", "2024-03-10"]


BACKTEST = "backtest --name b --model persistence --from 2024-03-05 --to 2024-03-05"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("forecast --as-of 2024-03-10T09:00 --temperature-shift nan", 2, "nan is not a number from -30 to 30"),
        (f"{BACKTEST} --step 99999w", 2, "--step may be 1d at most"),
        (f"{BACKTEST} --step 1d --steps 1440", 2, "--steps times --step 60d"),
        (BACKTEST.replace("2024", "1924"), 2, "Its load runs from 2024-03-01 to 2024-03-11"),
        ("forecast --as-of 1924-03-10T09:00", 1, "check --as-of"),
        ("score --as-of 1924-03-10T09:00", 0, "The load begins on 2024-03-01"),
        ("export load --from 1924-01-01 --to 1924-12-31", 0, "load has no such rows on these dates"),
    ],
)
def test_the_cause_is_named(installed, words, status, message):
    result = installed.attempt(*words.split())
    assert (result.exit_code, message in result.stderr) == (status, True), result.output


@pytest.mark.parametrize(
    ("keyword", "make"),
    [
        ("days_ahead", lambda: 10**5000),
        ("only_due", lambda: pd.NA),
        ("series", lambda: reduce(lambda inner, _: [inner], range(50_000), [])),
    ],
)
def test_the_client_names_an_absurd_keyword(product, keyword, make):
    with pytest.raises(InputError, match=keyword):
        loadahead.connect(product.url).run(**{keyword: make()})
