"""A loopback stand-in for Open-Meteo. Like a self-hosted server, it goes by a request's parameters."""

import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

from loadahead.ingest.weather_service import open_meteo

CONFIG = """
[series.x]
timezone = "Asia/Taipei"
stations = ["north", "south", "nowhere"]
[stations]
north = { latitude = 25, longitude = 121.5 }
south = { latitude = 22, longitude = 120.5 }
"""
HOUR = 3600
# How much warmer than the latitude each is, and when its archives of first hours and of previous runs begin.
MODELS = {
    "best_match": (0, "2017-01-01", "2024-01-01"),
    "ecmwf_ifs": (1, "2017-01-01", "2024-01-01"),
    "icon_seamless": (2, "2022-11-24", "2024-01-01"),
    "ncep_hrrr_conus": (3, "2018-01-01", "2024-01-01"),
    "ecmwf_ifs025": (0, "2024-02-03", "2024-02-03"),
    "ecmwf_aifs025_single": (0, "2024-02-03", "2024-02-03"),
    "meteofrance_seamless": (0, "2024-01-01", "2024-01-01"),
    "reanalysis": (-5, "1940-01-01", None),
}
# The hours between the points that are kept, and the last lead that is kept.
STEPS = {"ecmwf_ifs025": 3, "ecmwf_aifs025_single": 6}
LAST_LEADS = {"ncep_hrrr_conus": 1, "meteofrance_seamless": 3}


def error(status, reason):
    return status, json.dumps({"error": True, "reason": reason})


def run_of(times, lead):
    return (times - lead * 24 * HOUR) // (6 * HOUR) * 6 * HOUR


def share_of_later_runs(server, times, lead, step, variable):
    """How much each hour takes from the runs after `server.turn`, by a cubic through four points that are kept."""
    if variable == "shortwave_radiation":
        times = times + (step - HOUR) // 2
    points, x = times // step * step, times % step / step
    weights = [-x * (1 - x) ** 2, 2 - 5 * x**2 + 3 * x**3, x + 4 * x**2 - 3 * x**3, -(x**2) * (1 - x)]
    return sum(w / 2 * (run_of(points + n * step, lead) > server.turn.timestamp()) for n, w in enumerate(weights, -1))


def reply(server, host, path, query):
    """Models run every six hours. The wind, in km/h, tells how many hours old a value's run is.

    Humidity has a hole, and radiation is all null. With `server.turn`, each value is 10, or 30 in the runs after it.
    """
    today, model = pd.Timestamp.now("UTC").normalize(), query.get("models", "best_match")
    if server.plan == "Standard" and host != "customer-api":
        return error(403, "Not included in this subscription")
    if model not in MODELS:
        return error(400, f"Cannot initialize MultiDomains from invalid String value {model}")
    if model == "ncep_hrrr_conus" and float(query["longitude"]) > 0:
        return error(400, "No data is available for this location")
    if model in server.overloaded:
        return error(503, "The service is overloaded")
    warmer, first_hours_since, runs_since = MODELS["reanalysis" if path == "archive" else model]
    if "start_date" in query:
        first, last = (pd.Timestamp(query[key], tz="UTC") for key in ("start_date", "end_date"))
        if last > today + pd.Timedelta(days=15 * (path != "archive")) or (
            path != "archive" and query["start_date"] < server.earliest
        ):
            return error(400, "Parameter 'start_date' is out of allowed range")
    else:
        first = today - pd.Timedelta(days=int(query["past_days"]))
        last = today + pd.Timedelta(days=int(query["forecast_days"]) - 1)
    times = np.arange(first.timestamp(), last.timestamp() + 24 * HOUR, HOUR).astype(int)
    hourly = {}
    for name in query["hourly"].split(","):
        variable, lead = re.fullmatch(r"(\w+?)(?:_previous_day([1-7]))?", name).groups("0")
        values = {
            "temperature_2m": float(query["latitude"]) + warmer,
            "relative_humidity_2m": np.where(np.arange(len(times)) == 1, np.nan, 70),
            "wind_speed_10m": (times - run_of(times, int(lead))) / HOUR,
        }.get(variable, np.nan)
        if server.turn:
            values = 10 + 20 * share_of_later_runs(server, times, int(lead), STEPS.get(model, 1) * HOUR, variable)
        since = pd.Timestamp(runs_since if int(lead) else first_hours_since).timestamp()
        there = (times >= since) & (int(lead) not in server.missing_leads) & (int(lead) <= LAST_LEADS.get(model, 7))
        hourly[name] = [None if np.isnan(value) else value for value in np.where(there, values, np.nan).tolist()]
    units = {name: "km/h" for name in hourly if name.startswith("wind")}
    rest = json.dumps({"hourly_units": units, "hourly": {"time": times.tolist(), **hourly}})
    return 200, f'{{"latitude":{server.latitude or query["latitude"]},{rest[1:]}'


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        url, server = urlsplit(self.path), self.server
        host, _, path = url.path.partition("/v1/")
        query = dict(parse_qsl(url.query))
        server.requests.append(query | {"host": host.strip("/"), "path": path})
        status, body = (server.faults.pop(0) if server.faults else None) or reply(server, host.strip("/"), path, query)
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
    """It takes the place of the public service, whose host names become the first part of the path."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as server:
        server.requests, server.faults, server.overloaded, server.missing_leads = [], [], set(), set()
        server.plan, server.earliest, server.config, server.error = "Professional", "2016-01-01", CONFIG, error
        server.turn = server.latitude = None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(open_meteo, "RETRY_SECONDS", (0.01, 0.01, 0.01, 0.01))
        monkeypatch.setattr(open_meteo, "PUBLIC_ADDRESS", server.url + "/{host}")
        product.settings |= {"LOADAHEAD_WEATHER_URL": None, "LOADAHEAD_WEATHER_API_KEY": "", "no_proxy": "127.0.0.1"}
        product.apply(CONFIG)
        yield server
        server.shutdown()


@pytest.fixture
def use_models(product, service):
    """Gives them to the station north."""

    def use(*models):
        product.apply(CONFIG.replace("121.5 }", f"121.5, weather_models = {json.dumps(models)} }}"))

    return use
