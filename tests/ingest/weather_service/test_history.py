"""`fetch-weather --from`: past weather and past forecasts."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pandas as pd
import pytest

from loadahead.ingest.weather_service import allowance
from synthetic import load_rows

HOUR = pd.Timedelta(hours=1)
MARCH = ("--from", "2024-03-01", "--to", "2024-03-03")
ONE_DAY = ("--from", "2024-03-01", "--to", "2024-03-01", "--forecasts", "--past-days", 0)
THREE_YEARS = ("--from", "2021-12-31", "--to", "2023-01-01")


def fetch(product, *words):
    return product.run("fetch-weather", "--station", "north", *words)


def spans(service):
    return [(asked["host"], asked["start_date"], asked["end_date"]) for asked in service.requests]


def temperatures(product):
    return product.sql("select temperature, count(*) from weather group by 1 order by 1").values.tolist()


def vintages(product):
    """With the start of each value's run, which the stand-in gives away in the wind."""
    rows = product.sql("select * from weather_forecast where station = 'north' order by issued_at, time")
    return rows.assign(run=rows.time - (rows.wind_speed * 3.6).round() * HOUR)


@pytest.fixture
def clock(monkeypatch):
    """The allowance's clock, which moves only while it waits."""
    clock = SimpleNamespace(moment=datetime(2024, 5, 1, 10, 20, 30, tzinfo=UTC), waits=[])

    def sleep(seconds):
        clock.moment += timedelta(seconds=seconds)
        clock.waits.append(seconds)

    monkeypatch.setattr(allowance, "datetime", SimpleNamespace(now=lambda zone: clock.moment))
    monkeypatch.setattr(allowance, "time", SimpleNamespace(sleep=sleep))
    return clock


def test_history_comes_year_by_year_from_the_live_models_and_is_never_a_forecast(product, service, use_models):
    use_models("ecmwf_ifs", "icon_seamless")
    printed = fetch(product, "--from", "2022-12-30", "--to", "2023-01-02")
    assert sorted(set(spans(service))) == [
        ("historical-forecast-api", "2022-12-30", "2022-12-31"),
        ("historical-forecast-api", "2023-01-01", "2023-01-02"),
    ]
    assert "[2/2] Weather for north, 2023-01-01 to 2023-01-02: 48 new" in printed
    assert temperatures(product) == [[26.5, 96]]
    assert product.value("select count(*) from weather_forecast") == 0


@pytest.mark.parametrize(
    ("models", "first", "last", "expected", "remark"),
    [
        ((), "2015-12-31", "2016-01-01", [[20, 48]], "24 hours come from the reanalysis"),
        (("icon_seamless",), "2022-11-23", "2022-11-24", [[20, 24], [27, 24]], "24 hours come from the reanalysis"),
        (("icon_seamless", "ecmwf_ifs"), "2022-11-23", "2022-11-24", [[26, 24], [26.5, 24]], "icon_seamless lacks 24"),
    ],
)
def test_the_reanalysis_fills_only_the_hours_that_no_model_has(
    product, use_models, models, first, last, expected, remark
):
    use_models(*models)
    assert remark in fetch(product, "--from", first, "--to", last)
    assert temperatures(product) == expected


def test_a_server_that_keeps_only_recent_runs_still_gives_its_reanalysis(product, service):
    service.earliest = "2025-01-01"
    fetch(product, *MARCH, "--base-url", service.url)
    assert temperatures(product) == [[20, 72]]


def test_a_past_vintage_holds_only_runs_that_were_published_by_its_issue_and_no_needlessly_old_ones(product, service):
    product.apply(service.config.replace("stations = [", 'updates = ["10:00", "23:30"]\nstations = [', 1))
    fetch(product, "--from", "2024-03-30", "--to", "2024-04-02", "--forecasts")
    rows = vintages(product)
    clocks = rows.issued_at.drop_duplicates().dt.tz_convert("Asia/Taipei").dt.strftime("%H:%M")
    assert clocks.tolist() == ["09:00", "23:30"] * 4
    assert (rows.issued_at - rows.run).between(9 * HOUR, 51 * HOUR).all()
    for issued_at, vintage in rows.groupby("issued_at"):
        assert vintage.time.tolist() == pd.date_range(issued_at.floor("h"), vintage.time.max(), freq="h").tolist()
        assert 144 * HOUR < vintage.time.max() - issued_at <= 150 * HOUR


@pytest.mark.parametrize("model", ["ecmwf_ifs", "ecmwf_ifs025", "ecmwf_aifs025_single"])
def test_no_hour_is_interpolated_toward_a_run_that_came_out_after_the_issue(product, service, model):
    clocks = ["00:00", "03:00", "07:00", "10:00", "14:00", "17:00", "20:30"]
    config = service.config.replace('"Asia/Taipei"', f'"UTC"\nissue_time = "{clocks[0]}"\nupdates = {clocks[1:]}')
    product.apply(config.replace("121.5 }", f"121.5, weather_models = ['{model}'] }}"))
    for issued_at in pd.to_datetime([f"2024-03-01 {clock}Z" for clock in clocks]):
        service.turn = issued_at - 9 * HOUR
        fetch(product, *ONE_DAY, "--again", "--base-url", service.url)
        vintage = vintages(product).set_index("issued_at").loc[issued_at]
        assert len(vintage) > 144
        assert set(vintage[["temperature", "humidity", "cloud_cover", "radiation"]].values.flat) == {10}


def test_temperatures_follow_the_newest_published_run_up_to_its_last_main_hour(product, service):
    # The issue is at 01:00 UTC, when the run of 12:00 is the newest that is out. It alone says 30.
    service.turn = pd.Timestamp("2024-02-29 11:00Z")
    fetch(product, *ONE_DAY, "--base-url", service.url)
    temperature = vintages(product).set_index("time").temperature
    assert temperature["2024-03-02 06:00Z":"2024-03-02 18:00Z":3].tolist() == [10, 20, 30, 20, 10]


@pytest.mark.parametrize(
    ("models", "remark", "warning"),
    [
        (["ncep_hrrr_conus"], "ncep_hrrr_conus has only 1 of the 7 days", "1 of 1 past forecasts reach only 2 h"),
        (["meteofrance_seamless"], "meteofrance_seamless has only 3 of the 7 days", "reach only 50 h ahead"),
        (["meteofrance_seamless", "ecmwf_ifs"], "meteofrance_seamless has only 3 of the 7 days", ""),
    ],
)
def test_past_forecasts_that_end_early_are_warned_of(product, service, models, remark, warning):
    product.apply(service.config.replace("121.5 }", f"-100, weather_models = {models} }}"))
    result = product.attempt("fetch-weather", "--station", "north", *ONE_DAY, "--base-url", service.url)
    assert (result.exit_code, remark in result.stdout) == (0, True)
    assert warning in result.stderr if warning else not result.stderr


def test_past_forecasts_that_release_0_2_1_put_together_are_fetched_again(product, service):
    fetch(product, *ONE_DAY, "--base-url", service.url)
    product.sql("update loadahead_private.fetched_day set setup = %s", '[25.0, 121.5, [], "Asia/Taipei 09:00:00"]')
    assert "[1/1] Forecasts" in fetch(product, *ONE_DAY, "--base-url", service.url)


def test_a_missing_run_is_stood_in_for_by_an_older_one(product, service):
    service.missing_leads.add(2)
    fetch(product, *MARCH, "--forecasts")
    rows = vintages(product)
    assert len(rows) == 3 * 147
    assert (rows.issued_at - rows.run).min() >= 9 * HOUR


def test_past_forecasts_give_an_honest_backtest_and_a_bias_table_at_once(product, service):
    product.apply(service.config.replace(', "nowhere"', ""))
    product.ingest("load", load_rows("2024-01-01", "2024-03-05", zone="Asia/Taipei"))
    product.run("fetch-weather", "--from", "2024-01-01", "--to", "2024-03-05", "--forecasts")
    product.run("backtest", "--name", "b", "--model", "vanilla", "--from", "2024-03-01", "--to", "2024-03-02")
    assert product.sql("select distinct weather, fallback from forecast").values.tolist() == [["calibrated", None]]
    assert set(product.sql("select lead_days from temperature_bias").lead_days) >= set(range(7))


def test_nothing_is_stored_as_issued_or_observed_after_now(product, service):
    fetch(product, "--from", f"{pd.Timestamp.now('UTC') - 48 * HOUR:%F}", "--forecasts")
    now = pd.Timestamp.now("UTC")
    assert now - 24 * HOUR <= product.value("select max(issued_at) from weather_forecast") <= now
    assert now - 2 * HOUR <= product.value("select max(time) from weather") <= now


def test_a_real_vintage_is_neither_overwritten_nor_hidden(product, service):
    issues = pd.to_datetime(["2024-03-01 01:00Z", "2024-03-01 22:00Z"])
    real = pd.DataFrame({"issued_at": issues, "time": issues + 24 * HOUR, "station": "north", "temperature": 9})
    product.ingest("weather-forecast", real)
    assert "2 issues have a stored forecast already" in fetch(product, *MARCH, "--forecasts")
    stored = vintages(product).groupby("issued_at").temperature.mean()
    assert stored.to_dict() == dict.fromkeys(issues, 9) | {pd.Timestamp("2024-03-03 01:00Z"): 25}


def test_days_before_the_archive_of_forecasts_are_named_and_get_none(product, service):
    result = product.attempt("fetch-weather", "--from", "2023-12-21", "--to", "2023-12-30", "--forecasts")
    assert (result.exit_code, "north: the service has no past forecasts for 10" in result.stderr) == (0, True)
    assert "from 2023-12-21 to 2023-12-30" in result.stderr
    assert "jma_seamless, which goes back to 2018" in result.stderr
    assert product.value("select count(*) from weather_forecast") == 0


def test_past_forecasts_can_be_had_without_touching_the_users_own_observations(product, service):
    fetch(product, *MARCH, "--forecasts", "--past-days", 0)
    assert (temperatures(product), len(vintages(product))) == ([], 3 * 147)


def test_a_fetch_that_the_service_stops_goes_on_where_it_was(product, service):
    service.faults += [None, service.error(429, "Hourly API request limit exceeded")]
    message = product.refuse("fetch-weather", "--station", "north", *THREE_YEARS)
    assert "after the next full hour. 1 of 3 pieces are stored" in message
    service.requests.clear()
    fetch(product, *THREE_YEARS)
    assert [first for _, first, _ in spans(service)] == ["2022-01-01", "2023-01-01"]
    assert temperatures(product) == [[25, 367 * 24]]


@pytest.mark.parametrize("cause", ["--again", "undo", "models"])
def test_days_are_fetched_anew_only_for_a_cause(product, service, use_models, cause):
    fetch(product, *MARCH, "--forecasts")
    service.requests.clear()
    assert "left out" in fetch(product, *MARCH, "--forecasts")
    assert not service.requests
    if cause == "undo":
        product.run("ingest", "undo", *product.sql("select id from imports").id)
    if cause == "models":
        use_models("ecmwf_ifs")
    fetch(product, *MARCH, "--forecasts", *["--again"] * (cause == "--again"))
    assert [host for host, _, _ in spans(service)] == ["historical-forecast-api", "previous-runs-api"]
    assert set(vintages(product).temperature) == {26 if cause == "models" else 25}


def test_days_stored_without_a_model_that_was_down_are_completed_the_next_time(product, service, use_models):
    use_models("ecmwf_ifs", "icon_seamless", "ncep_hrrr_conus")
    service.overloaded.add("icon_seamless")
    assert "incomplete" in fetch(product, *MARCH)
    assert temperatures(product) == [[26, 72]]
    service.overloaded.clear()
    fetch(product, *MARCH)
    assert temperatures(product) == [[26.5, 72]]
    assert "left out" in fetch(product, *MARCH)


def sources(product):
    return product.sql("select distinct source, temperature from weather_forecast order by 1").values.tolist()


def test_each_model_has_past_forecasts_of_its_own_whatever_other_providers_gave(product, service, use_models):
    use_models("ecmwf_ifs", "icon_seamless")
    bought = pd.DataFrame({"issued_at": "2024-03-01 00:00Z", "time": ["2024-03-02 00:00Z"], "temperature": 20})
    product.ingest("weather-forecast", bought, "--station", "north")
    fetch(product, *ONE_DAY)
    assert sources(product) == [["default", 20], ["ecmwf_ifs", 26], ["icon_seamless", 27]]


def test_days_with_the_live_mean_of_an_earlier_release_are_fetched_only_on_request(product, service, use_models):
    use_models("ecmwf_ifs", "icon_seamless")
    mean = pd.DataFrame({"issued_at": "2024-03-01 00:00Z", "time": ["2024-03-02 00:00Z"], "temperature": 26.5})
    product.ingest("weather-forecast", mean, "--station", "north")
    product.sql("update loadahead_private.import set source = 'fetch-weather'")
    assert "1 issues have a stored forecast already" in fetch(product, *ONE_DAY)
    assert "previous-runs-api" not in [host for host, _, _ in spans(service)]
    fetch(product, *ONE_DAY, "--again")
    assert sources(product) == [["default", 26.5], ["ecmwf_ifs", 26], ["icon_seamless", 27]]


def test_a_plan_without_history_is_told_at_the_first_request_which_one_it_needs(product, service):
    product.settings["LOADAHEAD_WEATHER_API_KEY"], service.plan = "key", "Standard"
    assert "Professional plan" in product.refuse("fetch-weather", *THREE_YEARS)
    assert len(service.requests) == 1
    product.run("fetch-weather", "--past-days", 92)


def test_calls_are_weighed_as_the_service_does():
    assert [round(allowance.calls_for(*size)) for size in ((5, 12), (5, 365), (7, 365), (35, 365))] == [1, 13, 18, 91]


def test_a_long_fetch_waits_for_the_next_minute(product, service, clock, monkeypatch):
    monkeypatch.setitem(allowance.LIMITS, "minute", 16)
    fetch(product, *THREE_YEARS)
    assert (clock.waits, len(service.requests)) == ([31], 3)


@pytest.mark.parametrize("period", ["hour", "day"])
def test_a_long_fetch_stops_short_of_the_limit_and_leaves_room_for_live_ones(
    product, service, clock, monkeypatch, period
):
    monkeypatch.setitem(allowance.LIMITS, period, 16)
    for _ in range(2):
        assert "kept for live fetches" in product.refuse("fetch-weather", "--station", "north", *THREE_YEARS)
    assert len(service.requests) == 2
    fetch(product, "--past-days", 0)
    clock.moment += timedelta(**{f"{period}s": 1})
    assert "[1/1]" in fetch(product, *THREE_YEARS)


def test_a_paid_key_has_no_such_limits(product, service, clock, monkeypatch):
    monkeypatch.setattr(allowance, "LIMITS", dict.fromkeys(allowance.LIMITS, 2))
    product.settings["LOADAHEAD_WEATHER_API_KEY"] = "key"
    fetch(product, *THREE_YEARS)
    assert ({host for host, _, _ in spans(service)}, clock.waits) == ({"customer-historical-forecast-api"}, [])
