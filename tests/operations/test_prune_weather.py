import numpy as np
import pandas as pd
import time_machine

from synthetic import ZONE, load_rows, times, weather_rows

CONFIGURATION = f"""
[defaults]
timezone = "{ZONE}"
models = ["vanilla"]
[series.x]
stations = ["s", "t"]
updates = ["17:00"]
[series.y]
stations = ["s"]
issue_time = "11:00"
"""
REPLAY = ("backtest", "--name=b", "--replace", "--model=vanilla", "--from=2024-03-28", "--to=2024-04-02")


def vintages(first, last):
    """Every three hours, each with errors of its own. Station t's come two minutes later, and some are short."""
    random, frames = np.random.default_rng(0), []
    for issued_at in times(first, last, "3h"):
        for station, delay in (("s", 0), ("t", 2)):
            day = issued_at.tz_localize(None).normalize()
            rows = weather_rows(day, day + pd.Timedelta(days=random.choice([2, 4, 4])), station)
            rows["temperature"] += random.normal(1, 1.5)
            frames.append(rows.assign(issued_at=issued_at + pd.Timedelta(minutes=delay)))
    return pd.concat(frames, ignore_index=True)


def install(product):
    product.apply(CONFIGURATION)
    span = ("2024-01-01", "2024-04-06")
    product.ingest("load", pd.concat(load_rows(*span, series=name) for name in "xy"))
    product.ingest("weather", pd.concat(weather_rows(*span, station) for station in "st"))
    product.ingest("weather-forecast", vintages("2024-03-22", "2024-04-03"))


def prune(product, day="2024-06-01", *options):
    with time_machine.travel(pd.Timestamp(day, tz="UTC").timestamp()):
        return product.run("prune", *options)


def stored(product):
    return product.sql("select station, issued_at, time, temperature from weather_forecast order by 1, 2, 3")


def newest_at(values, moment):
    return values[values.issued_at <= moment].groupby(["station", "time"]).last()


def test_backtests_at_the_issue_times_give_the_same_after_pruning_and_after_a_rebuild(product):
    install(product)

    def replayed():
        product.run(*REPLAY, "--days-ahead=2")
        return product.sql("select series, issued_at, time, weather, load from forecast order by 1, 2, 3")

    copies = "select count(*) from loadahead_private.area_forecast"
    before, values, derived = replayed(), len(stored(product)), product.value(copies)
    assert set(before.weather) == {"calibrated"}
    prune(product)
    assert len(stored(product)) < values / 2
    assert product.value(copies) < derived / 2
    pd.testing.assert_frame_equal(replayed(), before)
    product.sql("""
        insert into loadahead_private.change (topic, source_id, first_time, last_time)
        select 'area', id, '2024-01-01', '2024-05-01' from loadahead_private.area
    """)
    pd.testing.assert_frame_equal(replayed(), before)
    assert product.value(copies) < derived / 2


def test_what_was_newest_at_any_issue_stays_and_so_does_all_that_is_recent(product):
    install(product)
    product.run("forecast", "--series=x", "--as-of=2024-03-25T21:00")
    before = stored(product)
    assert prune(product, "2024-04-20") == "Deleted nothing.\n"
    printed = prune(product, "2024-05-01", "--dry-run")
    assert stored(product).equals(before)
    assert prune(product, "2024-05-01") == printed.replace("Would delete", "Deleted")
    after = stored(product)
    days = pd.date_range("2024-03-22", "2024-04-03")
    issues = [f"{day:%F} {clock}" for day in days for clock in ("09:00", "17:00")] + ["2024-03-25 21:00"]
    for issue in pd.DatetimeIndex(issues, tz=ZONE):
        assert newest_at(after, issue).equals(newest_at(before, issue))
    recent = [(values.issued_at > "2024-04-01 00:00Z").sum() for values in (before, after)]
    assert recent[0] == recent[1] > 0
    assert len(after) < len(before)
    assert prune(product, "2024-05-01") == "Deleted nothing.\n"


def test_an_archive_that_is_imported_after_a_pruning_is_thinned_by_the_next(product):
    install(product)
    prune(product)
    product.ingest("weather-forecast", archive := vintages("2024-02-01", "2024-02-05"))
    prune(product)
    assert 0 < (stored(product).issued_at < "2024-03-01 00:00Z").sum() < 0.6 * len(archive)
