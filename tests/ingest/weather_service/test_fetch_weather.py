"""The live `fetch-weather`."""

import json
import time

import pandas as pd
import pytest

from loadahead.ingest.weather_service import open_meteo

KEY = "s3cret/key"


def forecast_stations(product):
    return product.sql("select distinct station from weather_forecast order by 1").station.tolist()


def test_a_fetch_stores_one_vintage_for_all_stations_and_the_past_as_observations(product, service):
    before = pd.Timestamp.now("UTC").floor("s")
    product.run("fetch-weather")
    forecast, seen = product.sql("select * from weather_forecast"), product.sql("select * from weather")
    [issued_at] = forecast.issued_at.unique()
    assert before <= issued_at <= pd.Timestamp.now("UTC")
    assert forecast.groupby("station").temperature.mean().to_dict() == {"north": 25, "south": 22}
    assert forecast.time.min() == seen.time.max() == issued_at.floor("h")
    assert forecast.time.max() > issued_at + pd.Timedelta(days=8)
    assert seen.wind_speed.max() == pytest.approx(5 / 3.6)
    assert (seen.humidity.isna().sum(), seen.radiation.notna().sum()) == (2, 0)
    asked = service.requests[0]
    assert [asked[key] for key in ("host", "path", "timezone", "timeformat")] == ["api", "forecast", "GMT", "unixtime"]


def test_a_fetch_is_listed_in_imports_and_can_be_undone(product, service):
    product.run("fetch-weather")
    imports = product.sql("select id, kind, source from imports order by id")
    assert imports.values[:, 1:].tolist() == [["weather", "fetch-weather"], ["weather-forecast", "fetch-weather"]]
    product.run("ingest", "undo", *imports.id)
    assert product.value("select (select count(*) from weather) + (select count(*) from weather_forecast)") == 0


def test_a_station_that_someone_holds_costs_only_its_own_observations(product, service, connection):
    product.settings["PGOPTIONS"] = "-c lock_timeout=50ms"
    # On TimescaleDB, the holder would otherwise be making a chunk, which holds up others who make one.
    product.sql("select store_weather('south', '2024-01-01Z', 3)")
    with connection.transaction(force_rollback=True):
        connection.execute("select loadahead.store_weather('north', '2024-01-01Z', 3)")
        message = product.refuse("fetch-weather")
    assert (
        f"No recent weather was stored for north. The open transaction of pid {connection.info.backend_pid}" in message
    )
    assert forecast_stations(product) == ["north", "south"]
    assert product.sql("select distinct station from weather").station.tolist() == ["south"]


def test_no_observation_is_stored_without_past_days(product, service):
    product.run("fetch-weather", "--past-days", 0, "--station", "south")
    assert product.value("select count(*) from weather") == 0
    assert forecast_stations(product) == ["south"]


def temperatures_by_source(product, station="north"):
    query = "select distinct source, temperature from weather_forecast where station = %s order by 1"
    return product.sql(query, station).values.tolist()


def test_each_model_is_a_source_of_its_own_and_the_past_is_their_mean(product, service, use_models):
    use_models("ecmwf_ifs", "icon_seamless")
    assert "Sources: default (new), ecmwf_ifs (new), icon_seamless (new)." in product.run("fetch-weather")
    assert temperatures_by_source(product) == [["ecmwf_ifs", 26], ["icon_seamless", 27]]
    assert temperatures_by_source(product, "south") == [["default", 22]]
    assert set(product.sql("select temperature from weather where station = 'north'").temperature) == {26.5}


def test_models_that_follow_the_default_source_say_so_once(product, service, use_models):
    product.run("fetch-weather", "--station", "north")
    use_models("ecmwf_ifs", "icon_seamless")
    assert "stay under the default source" in product.run("fetch-weather", "--station", "north")
    assert "default" not in product.run("fetch-weather", "--station", "north")


def test_a_single_model_is_the_default_source_unless_it_has_been_one_of_several(product, service, use_models):
    use_models("ncep_hrrr_conus", "icon_seamless")
    product.run("fetch-weather", "--station", "north")
    for model in ("icon_seamless", "ecmwf_ifs"):
        use_models(model)
        product.run("fetch-weather", "--station", "north")
    assert temperatures_by_source(product) == [["default", 26], ["icon_seamless", 27]]


@pytest.mark.parametrize(
    ("model", "cause"),
    [("ncep_hrrr_conus", "No data is available"), ("icon_seamless", "overloaded"), ("ecmfw", "invalid String value")],
)
def test_a_model_that_fails_is_named_and_the_others_serve(product, service, use_models, model, cause):
    use_models(model, "ecmwf_ifs")
    service.overloaded.add("icon_seamless")
    result = product.attempt("fetch-weather", "--station", "north")
    assert (result.exit_code, f"north is fetched without the model {model}" in result.stderr) == (0, True)
    assert cause in result.stderr
    assert set(product.sql("select temperature from weather_forecast").temperature) == {26}


def test_a_station_whose_models_all_fail_fails_the_job_and_spares_the_others(product, service, use_models):
    use_models("ncep_hrrr_conus")
    assert "north: ncep_hrrr_conus: The service answered 400" in product.refuse("fetch-weather")
    assert forecast_stations(product) == ["south"]


def test_a_station_that_left_the_file_is_no_longer_fetched(product, service):
    product.apply(service.config.replace('"south", ', "").replace("south = ", "# "))
    product.run("fetch-weather")
    assert forecast_stations(product) == ["north"]
    assert "no longer listed" in product.refuse("fetch-weather", "--station", "south")


def test_passing_failures_are_retried(product, service, monkeypatch):
    monkeypatch.setattr(open_meteo, "TIMEOUT_SECONDS", 0.5)
    minutely = service.error(429, "Minutely API request limit exceeded")
    service.faults += [minutely, (503, "<html>"), (200, "Unexpected error while streaming data"), (None, 0.7)]
    product.run("fetch-weather")
    assert forecast_stations(product) == ["north", "south"]


def test_a_spent_day_is_not_retried_and_keeps_the_stations_that_answered(product, service):
    service.faults += [None, service.error(429, "Daily API request limit exceeded")]
    assert "after midnight UTC. Not fetched: south." in product.refuse("fetch-weather")
    assert (len(service.requests), forecast_stations(product)) == (2, ["north"])


def test_a_refusal_is_not_retried_spares_the_other_stations_and_does_not_show_the_key(product, service):
    product.settings["LOADAHEAD_WEATHER_API_KEY"] = KEY
    service.faults.append(service.error(400, f"The key {KEY} may not go there"))
    result = product.attempt("-vv", "fetch-weather")
    assert result.exit_code == 1
    assert "north: The service answered 400 The key *** may not go there" in result.stderr
    assert [(asked["host"], asked["apikey"]) for asked in service.requests] == [("customer-api", KEY)] * 2
    assert forecast_stations(product) == ["south"]
    assert "s3cret" not in result.output + product.sql("select * from loadahead_private.job_run").to_csv()


@pytest.mark.parametrize("fault", [(500, ""), (200, '{"hourly": {"time": [0, 3600], "temperature_2m": [1]}}')])
def test_a_service_that_stays_down_is_given_up_and_stores_nothing(product, service, fault):
    product.apply(service.config + "west = { latitude = 23, longitude = 120 }\n")
    service.faults += [fault] * 10
    assert "Try again later. Not fetched: west." in product.refuse("fetch-weather")
    assert forecast_stations(product) == []


@pytest.mark.parametrize("word", ["-nan", "nan", "-inf"])
def test_a_coordinate_that_is_no_number_does_not_spoil_the_reply(product, service, word):
    service.latitude = word
    product.run("fetch-weather", "--base-url", service.url)
    assert (len(service.requests), forecast_stations(product)) == (2, ["north", "south"])


def test_a_reply_of_nulls_is_no_vintage(product, service):
    hour = int(time.time()) // 3600 * 3600 + 3600
    service.faults.append((200, json.dumps({"hourly": {"time": [hour], "temperature_2m": [None]}})))
    assert "no temperature forecast" in product.refuse("fetch-weather", "--station", "north")


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("--station nowhere", "no coordinates"), ("--station norht", "Did you mean 'north'"),
        ("--from 2024-02-01 --to 2024-01-01", "on or before"), ("--to 2024-01-01", "needs --from"),
        ("--forecasts", "needs --from"), ("--base-url not-a-url", "must look like"),
        ("--from 1924-01-01", "no weather before 1940"),
    ],
)  # fmt: skip
def test_a_wrong_option_is_refused_before_any_request(product, service, words, problem):
    assert problem in product.refuse("fetch-weather", *words.split())
    assert not service.requests
