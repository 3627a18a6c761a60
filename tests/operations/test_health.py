from datetime import timedelta
from signal import SIGINT, SIGKILL

import pandas as pd
import pytest
import time_machine

from installation import CONFIGURATION, fill, is_blocking, start, wait_for
from loadahead.database.connection import open_connection
from synthetic import ZONE, forecast_rows, load_rows, weather_rows


def health_at(product, local_time):
    """What `health` would say of the series at that time. The server's clock cannot be set."""
    moment = pd.Timestamp(local_time, tz=ZONE)
    return product.sql("select * from loadahead_private.series_health(%s) where series_id = 1", moment).set_index(
        "check_name"
    )


def troubles(product, local_time):
    status = health_at(product, local_time).status
    return status[status != "ok"].to_dict()


def run_at(product, local_time, *words):
    with time_machine.travel(pd.Timestamp(local_time, tz=ZONE).timestamp()):
        return product.run(*words)


def test_status_exits_with_zero_only_while_nothing_needs_a_person(product):
    now = pd.Timestamp.now("UTC").floor("h")
    # Whenever this runs, the last issue is a few minutes old.
    product.apply(
        f"[series.x]\ntimezone = 'UTC'\nissue_time = '{now:%H:%M}'\nmodels = ['seasonal_naive']\nnowcast_models = []"
    )
    load = load_rows(now.date() - timedelta(20), now.date() + timedelta(1), zone="UTC")
    product.ingest("load", load[load.time < now])
    result = product.attempt("status", "--quiet")
    assert (result.exit_code, "No forecast has been published" in result.stdout) == (1, True)
    product.run("run")
    assert product.run("status", "--quiet") == ""
    assert "Nothing needs attention" in product.run("status", "--series", "x")
    assert "Did you mean 'x'" in product.refuse("status", "--series", "X")

    product.refuse("ingest", "load", product.folder / "missing.csv")
    result = product.attempt("status")
    assert (result.exit_code, "missing.csv" in result.stdout) == (1, True)
    product.ingest("load", load[load.time < now])
    assert product.value("select status from health where check_name = 'job ingest load'") == "warning"
    assert product.run("status", "--quiet") == ""


def test_each_feed_and_forecast_fails_once_it_is_late(product):
    fill(product)
    assert troubles(product, "2024-03-05 12:10") == {"forecast": "warning"}
    assert "was published late" in health_at(product, "2024-03-05 12:10").detail["forecast"]
    assert troubles(product, "2024-03-06 09:55") == {"forecast": "warning", "nowcast": "failing"}
    assert "2024-03-06 09:00 is missing" in health_at(product, "2024-03-06 10:05").detail["forecast"]
    run_at(product, "2024-03-08 09:02", "run")
    product.apply(CONFIGURATION.replace('["persistence"]', "[]"))
    feeds = ["load", "weather", "weather_forecast"]
    assert health_at(product, "2024-03-08 07:55").status[feeds].tolist() == ["ok", "ok", "ok"]
    assert health_at(product, "2024-03-08 09:05").status["forecast"] == "ok"
    assert health_at(product, "2024-03-09 01:55").status[feeds].tolist() == ["ok", "ok", "failing"]
    assert health_at(product, "2024-03-09 02:05").status[feeds].tolist() == ["failing", "ok", "failing"]
    assert health_at(product, "2024-03-10 02:05").status[feeds].tolist() == ["failing"] * 3
    assert "nowcast" not in health_at(product, "2024-03-10 02:05").index


def test_one_silent_station_of_two_is_a_warning_that_names_it(product):
    product.apply(CONFIGURATION.replace('["s"]', '["s", "silent"]'))
    product.ingest("weather", weather_rows("2024-03-01", "2024-03-05"))
    check = health_at(product, "2024-03-05").loc["weather"]
    assert (check.status, "for silent" in check.detail) == ("warning", True)


def test_a_fallback_needs_a_person_until_a_later_issue_goes_as_planned(product):
    product.apply(CONFIGURATION)
    product.ingest("load", load_rows("2023-12-01", "2024-03-08"))
    product.ingest("weather", weather_rows("2023-12-01", "2024-03-08"))
    product.run("run", "--as-of", "2024-03-04T09:00")
    product.ingest("weather-forecast", forecast_rows("2024-03-05", "2024-03-06"))
    product.run("run", "--as-of", "2024-03-05T09:00")
    checks = [health_at(product, f"2024-03-{day} 10:00").loc["fallback"] for day in ("04", "05", "12")]
    assert [check.status for check in checks] == ["failing", "warning", "ok"]
    assert product.value("select fallback from forecast where published order by issued_at") in checks[0].detail


def test_a_stuck_meter_needs_a_person(product):
    product.apply(CONFIGURATION)
    load = load_rows("2024-02-01", "2024-03-05")
    load.loc[load.index[-20:], "load"] = load.load.iloc[-20]
    product.ingest("load", load)
    product.run("features")
    check = health_at(product, "2024-03-05").loc["load"]
    assert (check.status, "stuck" in check.detail) == ("failing", True)


def test_drift_compares_the_last_weeks_published_error_with_the_weeks_before(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']\nnowcast_models = []")
    load = load_rows("2024-01-01", "2024-02-15")
    # By day only, since a step in level would be followed.
    load.loc[(load.time >= "2024-02-08") & load.time.dt.hour.between(6, 18), "load"] *= 1.5
    product.ingest("load", load)
    for day in pd.date_range("2024-01-10", "2024-02-14", freq="7D"):
        run_at(product, f"{day:%F} 09:02", "run", "--days-ahead", 1)
    assert health_at(product, "2024-02-07").status["accuracy"] == "ok"
    check = health_at(product, "2024-02-15").loc["accuracy"]
    wape = product.sql("""
        select 100 * sum(abs(load - actual)) / sum(actual) as wape from forecast_day_ahead
        where actual is not null group by local_time >= '2024-02-08' order by 1
    """).wape
    assert check.status == "failing"
    assert f"was {wape[1]:.2f}% in the last week, and {wape[0]:.2f}%" in check.detail


def test_health_reads_no_forecast_values(product, connection):
    fill(product)
    with connection.transaction():
        connection.execute("lock table forecast, current_run, current_nowcast")
        with open_connection(product.url) as other:
            other.execute("set lock_timeout = '5s'")
            assert other.execute("select * from loadahead.health where series = 'x'").rowcount == 8


@pytest.mark.parametrize(("signal", "ending"), [(SIGKILL, "killed"), (SIGINT, "failed")])
def test_a_job_that_is_ended_does_not_stay_running(product, connection, signal, ending):
    product.apply(CONFIGURATION)
    status = "select status from job_runs where job = 'features'"
    with connection.transaction():
        connection.execute("lock table change")
        with start(product, "features") as job:
            wait_for(lambda: is_blocking(connection))
            assert product.value(status) == "running"
            job.send_signal(signal)
        wait_for(lambda: product.value(status) == ending)
    assert product.value("select needs_attention from health where check_name = 'job features'")


def test_an_issue_that_run_would_not_make_is_not_missed(product):
    series = f"[series.x]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']\nnowcast_models = []\n"
    product.apply(series)
    product.ingest("load", load_rows("2024-02-15", "2024-03-08"))
    run_at(product, "2024-03-05 09:02", "run")
    assert health_at(product, "2024-03-05 09:10").status["forecast"] == "ok"
    run_at(product, "2024-03-07 09:02", "forecast", "--as-of", "2024-03-07T09:00")
    assert "2024-03-06 09:00 is missing" in health_at(product, "2024-03-07 09:10").detail["forecast"]


def test_a_first_forecast_by_hand_does_not_stand_in_for_the_scheduled_one(product):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']")
    product.ingest("load", load_rows("2024-02-15", "2024-03-06"))
    run_at(product, "2024-03-05 14:00", "forecast", "--as-of", "2024-03-05T14:00")
    assert "2024-03-05 09:00 is missing" in health_at(product, "2024-03-05 14:10").detail["forecast"]
