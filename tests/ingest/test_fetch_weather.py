"""`fetch-weather`, against a local server that answers as Open-Meteo does."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from loadahead.ingest import open_meteo

CONFIG = """
[series.x]
timezone = "Asia/Taipei"
stations = ["north", "south", "nowhere"]
[stations]
north = { latitude = 25, longitude = 121.5 }
south = { latitude = 22, longitude = 120.5 }
"""
KEY = "s3cret/key"


def reply(query):
    """The temperature is the latitude. Humidity has a hole, radiation is all null and the last hours are missing."""
    today = pd.Timestamp.now("UTC").normalize()
    if "start_date" in query:
        first, last = (pd.Timestamp(query[key], tz="UTC") for key in ("start_date", "end_date"))
    else:
        first = today - pd.Timedelta(days=int(query["past_days"]))
        last = today + pd.Timedelta(days=int(query["forecast_days"]) - 1)
    times = pd.date_range(first, last + pd.Timedelta(hours=23), freq="h", unit="s").astype(int).tolist()
    values = {"temperature_2m": float(query["latitude"]), "relative_humidity_2m": 70, "wind_speed_10m": 36}
    hourly = {name: [values.get(name)] * (len(times) - 2) + [None] * 2 for name in query["hourly"].split(",")}
    hourly["relative_humidity_2m"][1] = None
    return json.dumps({"hourly_units": {"wind_speed_10m": "km/h"}, "hourly": {"time": times, **hourly}})


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        self.server.requests.append((url.path, query := dict(parse_qsl(url.query))))
        status, body = (self.server.faults.pop(0) if self.server.faults else None) or (200, reply(query))
        if status is None:
            time.sleep(body)
            return
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def service(product, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as server:
        server.requests, server.faults = [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(open_meteo, "RETRY_SECONDS", (0.01, 0.01, 0.01, 0.01))
        product.settings |= {
            "LOADAHEAD_WEATHER_URL": f"http://127.0.0.1:{server.server_port}",
            "LOADAHEAD_WEATHER_API_KEY": KEY,
            "no_proxy": "127.0.0.1",
        }
        product.apply(CONFIG)
        yield server
        server.shutdown()


def test_a_fetch_stores_one_vintage_for_all_stations_and_the_past_as_observations(product, service):
    before = pd.Timestamp.now("UTC").floor("s")
    product.run("fetch-weather")
    forecast, seen = product.sql("select * from weather_forecast"), product.sql("select * from weather")
    [issued_at] = forecast.issued_at.unique()
    assert before <= issued_at <= pd.Timestamp.now("UTC")
    assert forecast.groupby("station").temperature.mean().to_dict() == {"north": 25, "south": 22}
    assert forecast.time.min() == seen.time.max() == issued_at.floor("h")
    assert forecast.time.max() > issued_at + pd.Timedelta(days=8)
    assert set(seen.wind_speed) == {10}
    assert (seen.humidity.isna().sum(), seen.radiation.notna().sum()) == (2, 0)
    path, query = service.requests[0]
    assert (path, query["timezone"], query["timeformat"], query["apikey"]) == ("/v1/forecast", "GMT", "unixtime", KEY)


def test_no_observation_is_stored_without_past_days(product, service):
    product.run("fetch-weather", "--past-days", 0, "--station", "south")
    assert product.value("select count(*) from weather") == 0
    assert product.sql("select distinct station from weather_forecast").station.tolist() == ["south"]


def test_the_archive_is_fetched_year_by_year_and_is_never_a_forecast(product, service):
    product.run("fetch-weather", "--from", "2022-12-30", "--to", "2023-01-02", "--station", "north")
    spans = [(path, query["start_date"], query["end_date"]) for path, query in service.requests]
    assert spans == [("/v1/archive", "2022-12-30", "2022-12-31"), ("/v1/archive", "2023-01-01", "2023-01-02")]
    assert product.value("select count(*) from weather") == 92
    assert product.value("select count(*) from weather_forecast") == 0


def test_passing_failures_are_retried(product, service, monkeypatch):
    monkeypatch.setattr(open_meteo, "TIMEOUT_SECONDS", 0.5)
    service.faults += [(429, ""), (503, "<html>"), (200, '{"hourly": {"time": [1'), (None, 0.7)]
    product.run("fetch-weather")
    assert product.value("select count(distinct station) from weather_forecast") == 2


def test_a_refusal_is_not_retried_spares_the_other_stations_and_does_not_show_the_key(product, service):
    service.faults.append((400, json.dumps({"error": True, "reason": f"The key {KEY} may not go there"})))
    result = product.attempt("-vv", "fetch-weather")
    assert result.exit_code == 1
    assert "north: The service answered 400 The key *** may not go there" in result.stderr
    assert len(service.requests) == 2
    assert product.sql("select distinct station from weather_forecast").station.tolist() == ["south"]
    assert "s3cret" not in result.output + product.sql("select * from loadahead_private.job_run").to_csv()


@pytest.mark.parametrize("fault", [(500, ""), (200, '{"hourly": {"time": [0, 3600], "temperature_2m": [1]}}')])
def test_a_service_that_stays_down_fails_the_job_and_stores_nothing(product, service, fault):
    service.faults += [fault] * 10
    assert "Try again later" in product.refuse("fetch-weather")
    assert product.value("select count(*) from weather_forecast") == 0


def test_a_reply_of_nulls_is_no_vintage(product, service):
    hour = int(time.time()) // 3600 * 3600 + 3600
    service.faults.append((200, json.dumps({"hourly": {"time": [hour], "temperature_2m": [None]}})))
    assert "no temperature forecast" in product.refuse("fetch-weather", "--station", "north")


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("--station nowhere", "no coordinates"), ("--station norht", "Did you mean 'north'"),
        ("--from 2024-02-01 --to 2024-01-01", "on or before"), ("--to 2024-01-01", "needs --from"),
        ("--base-url not-a-url", "must look like"),
    ],
)  # fmt: skip
def test_a_wrong_option_is_refused_before_any_request(product, service, words, problem):
    assert problem in product.refuse("fetch-weather", *words.split())
    assert not service.requests
