"""The check `limit` of `health`, and the failures that call nobody."""

from datetime import timedelta

import pandas as pd
import pytest

from synthetic import load_rows

NOW = pd.Timestamp.now("UTC").floor("h")
SERIES = f"""
[series.x]
timezone = 'UTC'
issue_time = '{NOW:%H:%M}'
models = ['seasonal_naive']
nowcast_models = []
"""


@pytest.fixture
def issued(product):
    product.apply(SERIES)
    load = load_rows(NOW.date() - timedelta(20), NOW.date() + timedelta(1), zone="UTC", noise=0.02)
    product.ingest("load", load[load.time < NOW])
    product.run("run")
    product.peak = product.value("select max(load) from forecast_latest")
    return product


def limit_check(product):
    return product.sql("select status, detail from health where check_name = 'limit'").values.tolist()


def test_health_fails_once_a_days_chance_of_passing_the_limit_reaches_alert_chance(issued):
    limited = f"{SERIES}limit = {issued.peak}\n"
    issued.apply(limited)
    assert limit_check(issued) == []
    [(date, chance)] = issued.sql("select date, limit_chance from peak_risk order by 2 desc, 1 limit 1").values
    issued.apply(f"{limited}alert_chance = {chance}")
    [(status, detail)] = limit_check(issued)
    assert (status, f"{date} ({chance:.0f}% chance)" in detail) == ("failing", True)
    assert issued.attempt("status", "--quiet").exit_code == 1
    issued.apply(f"{SERIES}limit = {issued.peak * 2}\nalert_chance = 1")
    assert limit_check(issued)[0][0] == "ok"


def test_the_alert_goes_by_the_adjusted_forecast(issued):
    issued.apply(f"{SERIES}limit = {issued.peak * 2}\nalert_chance = 50")
    issued.sql(
        "select adjust_forecast('x', %s, %s, 'a new plant', factor => 4)", NOW + timedelta(2), NOW + timedelta(3)
    )
    assert limit_check(issued)[0][0] == "failing"
    issued.sql("select withdraw_adjustment(id) from adjustments")
    assert limit_check(issued)[0][0] == "ok"


def test_a_day_that_is_over_raises_no_alert(issued):
    issued.apply(f"{SERIES}limit = 1\nalert_chance = 50")
    check = "select detail from loadahead_private.limit_health('{1}', %s)"
    assert f"{NOW:%F} (" in issued.value(check, NOW)
    assert f"{NOW:%F} (" not in issued.value(check, NOW + timedelta(1))


def test_days_beyond_alert_days_are_watched_and_each_is_named_with_its_own_limit(issued):
    def check(entries, alert_days):
        issued.apply(f"{SERIES}limits = [{entries}]\nalert_chance = 50\nalert_days = {alert_days}")
        return *limit_check(issued)[0], issued.attempt("status").exit_code

    second, third = (NOW.date() + timedelta(days) for days in (2, 3))
    entries = f"{{ from = {second}, to = {second}, low = 5000 }}, {{ from = {third}, to = {third}, high = 1.5 }}"
    low = f"the low limit of 5000 MW on {second} (over 99% chance)"
    high = f"the limit of 1.5 MW on {third} (over 99% chance)"
    watched = "Not urgent yet: the load may pass"
    advice = "Check the peaks on the desk or in the report (SQL: `peak_risk`)."
    assert check(entries, 1) == ("warning", f"{watched} {low}, and {high}. {advice}", 0)
    assert check(entries, 2) == ("failing", f"The load may pass {low}. {watched} {high}. {advice}", 1)
    assert check("{ to = 2020-01-01, high = 1 }", 2) == ("ok", "No limit is set for the days of the forecast.", 0)
    issued.apply(f"{SERIES}limit_low = -5\nalert_chance = 50")
    assert limit_check(issued) == [
        ["ok", "The highest chance of passing the low limit of -5 MW is 0%. An alert starts at 50% (`alert_chance`)."]
    ]


def test_a_series_past_its_last_day_raises_no_alarm(product):
    alarms = "select count(*) from health where series = 'x' and status <> 'ok'"
    product.apply(f"{SERIES}ends = {NOW.date() + timedelta(1)}")
    assert product.value(alarms) > 0
    product.apply(f"{SERIES}ends = {NOW.date() - timedelta(1)}")
    assert product.value(alarms) == 0


def test_a_failed_command_that_is_run_by_hand_is_only_a_warning(product):
    by_hand = ["adjust", "compare", "ingest undo", "series delete", "series rename"]
    log = "insert into loadahead_private.job_run (job, arguments, status) select unnest(%s::text[]), '', 'failed'"
    product.sql(log, [*by_hand, "score"])
    product.refuse("forecast", "--replace", "--note", "a typo", "--series", "y")
    assert product.sql("select check_name from health where needs_attention").check_name.tolist() == ["job score"]
