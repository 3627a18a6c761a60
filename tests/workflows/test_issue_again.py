import pandas as pd
import time_machine

from synthetic import ZONE, load_rows

UPDATES = "updates = ['13:00', '02:30']"


def configure(product, series):
    product.apply(
        f"[defaults]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']\nnowcast_models = ['persistence']\n{series}"
    )


def install(product, series="[series.x]", names="x"):
    configure(product, series)
    product.ingest("load", pd.concat(load_rows("2024-03-01", "2024-04-05", series=name) for name in names))


def at(product, local_time, *words):
    with time_machine.travel(pd.Timestamp(f"2024-{local_time}", tz=ZONE).timestamp()):
        return product.run(*words)


def issues(product, series="x", kind="day-ahead"):
    query = "select distinct issued_at from forecast where published and series = %s and kind = %s order by 1"
    return [f"{moment.tz_convert(ZONE):%d %H:%M}" for moment in product.sql(query, series, kind).issued_at]


def forecast_check(product, local_time):
    query = "select status, detail from loadahead_private.forecast_health('{1}', %s) where check_name = 'forecast'"
    return product.sql(query, pd.Timestamp(f"2024-{local_time}", tz=ZONE)).iloc[0]


def test_updates_go_out_when_due_also_at_a_skipped_clock_time_and_leave_the_day_ahead_forecast_alone(product):
    install(product, f"[series.x]\n{UPDATES}")
    for now in ("03-30 09:02", "03-30 12:57", "03-30 13:02", "03-30 13:07", "03-31 03:32"):
        at(product, now, "run", "--only-due")
    assert issues(product) == ["30 09:00", "30 13:00", "31 03:30"]
    assert forecast_check(product, "03-31 08:00").status == "ok"
    noon = "select issued_at from {} where local_time = '2024-03-31 12:00'"
    assert [product.value(noon.format(view)).hour for view in ("forecast_day_ahead", "forecast_latest")] == [8, 1]


def test_an_update_of_one_series_is_issued_for_its_whole_hierarchy(product):
    install(product, f"[series.x]\n{UPDATES}\n[series.y]\n[series.xy]\nsum_of = ['x', 'y']", "xy")
    at(product, "03-20 13:02", "run", "--only-due")
    assert issues(product, "xy") == issues(product, "y") == ["20 09:00", "20 13:00"]
    assert product.value("select count(fallback) from forecast") == 0


def test_as_of_now_issues_at_this_minute(product):
    install(product)
    for job in ("run", "nowcast"):
        at(product, "03-20 11:17:42", job, "--as-of", "now")
    at(product, "03-20 11:31:05", "forecast", "--as-of", "now")
    assert issues(product) == ["20 11:17", "20 11:31"]
    assert issues(product, kind="nowcast") == ["20 11:00"]
    assert "past --as-of" in product.refuse("run", "--as-of", "now", "--weather", "observed")


def test_a_run_by_hand_neither_cancels_the_catch_up_nor_hides_the_missed_issue_from_health(product):
    install(product)
    at(product, "03-17 09:02", "run", "--only-due")
    at(product, "03-20 11:17", "run", "--as-of", "now")
    check = forecast_check(product, "03-20 11:20")
    assert (check.status, "2024-03-20 09:00 is missing" in check.detail) == ("warning", True)
    at(product, "03-20 11:22", "run", "--only-due")
    assert issues(product) == ["17 09:00", "18 09:00", "19 09:00", "20 09:00", "20 11:17"]
    assert forecast_check(product, "03-20 11:25").status == "ok"


def test_a_missed_issue_that_cannot_be_made_does_not_hold_back_todays(product):
    install(product)
    at(product, "03-17 09:02", "run")
    product.sql("select overrule_load('x', 'reject', '2024-01-01', '2024-03-18 23:00Z')")
    at(product, "03-20 09:02", "run")
    assert issues(product) == ["17 09:00", "19 09:00", "20 09:00"]


def test_a_new_schedule_is_not_caught_up_for_the_days_before_it(product):
    install(product)
    for now in ("03-18 09:02", "03-20 09:02"):
        at(product, now, "run", "--only-due")
    configure(product, f"[series.x]\n{UPDATES}")
    at(product, "03-20 13:02", "run", "--only-due")
    assert issues(product) == ["18 09:00", "19 09:00", "20 09:00", "20 13:00"]


def test_health_fails_an_hour_after_a_missed_update_unless_the_series_has_ended(product):
    install(product, f"[series.x]\n{UPDATES}\nends = 2024-03-20")
    at(product, "03-20 09:02", "run")
    assert forecast_check(product, "03-20 13:55").status == "ok"
    check = forecast_check(product, "03-20 14:05")
    assert (check.status, "2024-03-20 13:00 is missing" in check.detail) == ("failing", True)
    assert product.value("select count(*) from loadahead_private.forecast_health('{1}', '2024-03-21 12:00Z')") == 0
