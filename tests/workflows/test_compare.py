import re

import pytest

from loadahead.features.mean_interval import margin_of_mean
from scoring import backtest, configure
from synthetic import load_rows, weather_rows

LOAD = load_rows("2023-02-01", "2023-06-10", noise=0.02)
SHARED = """
    select a.local_time::date as date, count(*), sum(abs(a.load - a.actual)) as a, sum(abs(b.load - b.actual)) as b
    from forecast a join forecast b using (time, lead_days)
    where a.backtest = 'naive' and b.backtest = 'fitted' and lead_days = 1
    group by 1 order by 1
"""


@pytest.fixture
def measured(product):
    configure(product, 'stations = ["s"]')
    product.ingest("load", LOAD)
    product.ingest("weather", weather_rows("2023-02-01", "2023-06-10"))
    return product


def row(output, label):
    """Days, intervals, both errors, their difference and any interval; then the verdict."""
    *cells, _, verdict = re.split(r"\s{2,}", re.search(rf"^{re.escape(label)}\s+(.*)", output, re.MULTILINE)[1])
    return [float(number) for cell in cells for number in cell.split(" to ")], verdict


def expected(days):
    a, b = days.a.sum() / days["count"].sum(), days.b.sum() / days["count"].sum()
    margin = margin_of_mean((days.b - days.a).to_numpy(), days["count"].to_numpy())
    interval = [b - a - margin, b - a + margin] if margin else []
    return pytest.approx([len(days), days["count"].sum(), a, b, b - a, *interval], abs=0.06)


def test_the_difference_is_over_shared_intervals_overall_and_by_month_after_a_correction(measured):
    backtest(measured, "naive", "seasonal_naive", "2023-04-20", "2023-06-04", "--days-ahead", 2)
    backtest(measured, "fitted", "vanilla", "2023-04-30", "2023-06-07", "--days-ahead", 1, "--weather", "observed")
    measured.ingest("load", LOAD.assign(load=LOAD.load * 1.05).iloc[-400:-300])
    output, days = measured.run("compare", "naive", "fitted"), measured.sql(SHARED)
    assert row(output, "day +1") == (expected(days), "B")
    assert row(output, "2023-05")[0] == expected(days[:31])
    assert row(output, "2023-06") == (expected(days[31:]), "too few days")
    assert "day +2" not in output
    assert "Only 'fitted' was given observed weather" in output
    assert row(measured.run("compare", "fitted", "naive"), "day +1")[1] == "A"


def test_nowcasts_that_do_not_differ_have_no_winner(measured):
    for name in ("one", "other"):
        backtest(measured, name, "persistence", "2023-05-01", "2023-05-15", "--every", "12h", "--steps", 2)
    output = measured.run("compare", "one", "other", "--lead", 120)
    assert row(output, "60 min")[1] == "unclear"
    assert "120 min by month" in output


def test_backtests_that_cannot_be_compared_are_refused_and_call_nobody(measured):
    assert "Run `loadahead backtest` first" in measured.refuse("compare", "early", "late")
    for name, model, day in (("early", "seasonal_naive", 1), ("late", "seasonal_naive", 20), ("now", "persistence", 1)):
        backtest(measured, name, model, f"2023-05-{day:02}", f"2023-05-{day:02}")
    backtest(measured, "again", "seasonal_naive", "2023-05-01", "2023-05-01", "--days-ahead", 1)
    for words, message in (
        (("early", "lat"), "Did you mean 'late'"),
        (("early", "in_house"), "`leaderboard` compares imported"),
        (("early", "early"), "two different"),
        (("early", "now"), "of one kind"),
        (("early", "late"), "share no scored interval"),
        (("early", "again", "--lead", 5), "one of 0, 1"),
        (("early", "again", "--series", "y"), "no series 'y'"),
    ):
        assert message in measured.refuse("compare", *words)
    assert measured.value("select status from health where check_name = 'job compare'") == "warning"
