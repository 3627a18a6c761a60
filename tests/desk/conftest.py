"""A fleet on this very day with something for every page. Each test gets a copy of its own, and a desk on it."""

import copy
import json
import uuid
from contextlib import contextmanager

import pandas as pd
import pytest

from desks import HOSTILE, WRITING, Desk, login_of, served
from loadahead.database.connection import open_connection
from loadahead.database.reader import role_name
from morning import DAY, HOUR, Morning
from product import Product, with_database
from synthetic import forecast_rows, load_rows, weather_rows


@contextmanager
def copied(server_url, template):
    name = f"loadahead_test_{uuid.uuid4().hex[:12]}"
    with open_connection(server_url) as admin:
        admin.execute("select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = %s", (template,))
        admin.execute(f"create database {name} template {template}")
    yield name
    with open_connection(server_url) as admin:
        admin.execute(f"drop database {name} with (force)")
        admin.execute(f"drop role if exists {role_name(name)}")


def configure(morning, limit):
    product = morning.product
    morning.configure(
        city=f"""
            models = ["blend", "seasonal_naive"]
            nowcast_models = ["persistence"]
            stations = ["s"]
            tags = ["coast"]
            limit = {limit}
        """,
        feeder2='tags = ["inland"]\nlimit = 0.45\nalert_chance = 50',
        feeder10=f"""
            tags = ["inland", "coast"]
            [deliveries.market]
            series = ["city", "feeder2"]
            day = 1
            path = "{product.folder}/{{series}}-{{date}}.csv"
            [deliveries.broken]
            series = ["feeder10"]
            day = 1
            path = "{product.write("a-file", "")}/{{date}}.csv"
        """,
        **{json.dumps(HOSTILE): ""},
    )


def fill(morning):
    product, zone, date = morning.product, morning.zone, morning.date
    midnight = pd.Timestamp(morning.today, tz=zone)
    city = load_rows(date(-70), date(1), series="city", zone=zone).query("time < @morning.now")
    fair = midnight - DAY + 14 * HOUR, midnight - DAY + 18 * HOUR
    city.loc[city.time.between(*fair, inclusive="left"), "load"] *= 1.12
    configure(morning, limit=5000)
    small, stepped = morning.load("feeder2", scale=0.0004, days=40), morning.load("feeder10", scale=0.01, days=40)
    small.loc[small.time.isin([midnight - 2 * DAY + 10 * HOUR, midnight - 3 * DAY + 20 * HOUR]), "load"] *= 10
    stepped.loc[stepped.time >= midnight - 5 * DAY, "load"] *= 1.5
    product.ingest("load", pd.concat([city, small, stepped, morning.load(HOSTILE, scale=0.1, silent=60)]))
    product.ingest("weather", weather_rows(date(-70), date(1), zone=zone).query("time < @morning.now"))
    product.ingest("weather-forecast", forecast_rows(date(-10), date(1), zone=zone, bias=1))
    for days in (3, 2, 1):
        product.attempt("run", "--as-of", morning.issue - days * DAY)
        if days == 3:
            product.sql("select adjust_forecast('city', %s, %s, 'a fair', factor => 1.12)", *fair)
    product.attempt("run")
    # Just out of tomorrow's reach, whatever its weekday and weather.
    configure(morning, round(1.08 * product.value("select peak from fleet where series = 'city'")))
    product.run("nowcast", "--series", "city")


@pytest.fixture(scope="session")
def stock(server_url, template, tmp_path_factory):
    with copied(server_url, template) as name:
        fill(morning := Morning(Product(with_database(server_url, name), tmp_path_factory.mktemp("stock"))))
        # TimescaleDB's scheduler would come back, and a template in use cannot be copied.
        with open_connection(server_url) as admin:
            admin.execute(f"alter database {name} allow_connections false")
        yield name, morning


@pytest.fixture
def morning(server_url, stock, tmp_path):
    with copied(server_url, stock[0]) as name:
        own = copy.copy(stock[1])
        own.product = Product(with_database(server_url, name), tmp_path)
        yield own


@pytest.fixture
def fleet(morning):
    return morning.product


@pytest.fixture
def desk(fleet):
    with served(fleet.url) as url:
        yield Desk(url)


@pytest.fixture
def reader(fleet):
    return login_of(fleet.run("db", "url", "--reader").strip())


@pytest.fixture
def writer(fleet, reader, new_role):
    """A role made as docs/how-to/desk.md says."""
    login = login_of(new_role(fleet.url, f"in role {reader[0]}"))
    fleet.sql(f"grant execute on function {WRITING} to {login[0]}")
    return login


@pytest.fixture(params=["reader", "writer"])
def anyone(request):
    return request.getfixturevalue(request.param)
