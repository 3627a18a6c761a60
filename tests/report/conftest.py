"""One installation with something in every part of the report. Tests only read it."""

import uuid

import pandas as pd
import pytest

from loadahead.database.connection import open_connection
from loadahead.database.reader import role_name
from product import Product, with_database
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

HOSTILE = "</script><script>alert('x')</script> 5% #1"
CONFIGURATION = f"""
[defaults]
timezone = "{ZONE}"
holidays = "DE"

[series.city]
stations = ["s"]
models = ["blend", "seasonal_naive"]
limit = 1250
limits = [{{ from = "10-29", to = "10-30", high = 1100.5 }}, {{ from = 2024-10-27, to = 2024-10-28, low = 850 }}]

[series."{HOSTILE}"]
models = ["seasonal_naive"]
nowcast_models = ["persistence"]

[series.unmeasured]
"""


@pytest.fixture(scope="session")
def filled(server_url, template, tmp_path_factory):
    """The newest issue is on 26 October 2024, so that the day ahead has 25 hours."""
    name = f"loadahead_test_{uuid.uuid4().hex[:12]}"
    with open_connection(server_url) as admin:
        admin.execute(f"create database {name} template {template}")
    product = Product(with_database(server_url, name), tmp_path_factory.mktemp("filled"))
    product.hostile = HOSTILE
    product.apply(CONFIGURATION)
    load = load_rows("2024-07-01", "2024-10-27", series="city").iloc[:-10]
    feeder = load.assign(series=HOSTILE, load=load.load / 2000).drop(load.index[-60:-55])
    feeder.loc[load.index[-90], "load"] *= 10
    product.ingest("load", pd.concat([load, feeder]))
    product.ingest("weather", weather_rows("2024-07-01", "2024-10-27").iloc[:-10])
    product.ingest("weather-forecast", forecast_rows("2024-09-01", "2024-10-27", bias=2))
    measured = ("--series", "city", "--series", HOSTILE)
    adjust = "select adjust_forecast('city', %s::timestamptz, %s::timestamptz, %s, factor => %s::float8)"
    product.sql(adjust, "2024-10-25 17:00+02", "2024-10-25 20:00+02", "a cold evening", 1.02)
    for day in (23, 24, 25, 26):
        product.run("run", *measured, "--as-of", f"2024-10-{day}T09:00")
    product.run("nowcast", *measured, "--as-of", "2024-10-26T14:00")
    product.sql(adjust, "2024-10-27 17:00+01", "2024-10-27 20:00+01", HOSTILE, 1.2)
    product.sql(adjust, "2024-10-28 06:00+01", "2024-10-29 06:00+01", "a strike", 0.9)
    product.sql("select withdraw_adjustment(id) from adjustments where note = 'a strike'")
    replay = ("backtest", "--series", "city", "--from", "2024-09-25", "--to", "2024-10-05")
    product.run(*replay, "--name", "autumn", "--model", "blend", "--days-ahead", 2, "--hindsight")
    product.run(*replay, "--name", "naive", "--model", "seasonal_naive", "--days-ahead", 2)
    product.run(*replay, "--name", "hours", "--model", "persistence", "--every", "6h")
    yield product
    with open_connection(server_url) as admin:
        admin.execute(f"drop database {name} with (force)")
        admin.execute(f"drop role if exists {role_name(name)}")


@pytest.fixture(scope="session")
def reader(filled):
    """The same database, as the reader role."""
    return Product(filled.run("db", "url", "--reader").strip(), filled.folder)
