"""What a release's stored database holds beside its series `x`: something of each kind that users store."""

import pandas as pd

from synthetic import ZONE, forecast_rows, load_rows, price_at, times, weather_rows

FIRST, LAST = "2024-04-01", "2024-06-13"
PAST = f"""
    [series.mill]
    timezone = "{ZONE}"
    stations = ["t"]
    drivers = ["price"]
    tags = ["industry"]
    limits = [{{ from = "06-01", to = "09-30", high = 13, low = -1 }}]
    changes = [{{ from = 2024-05-01, factor = 1.2, name = "a new line" }}]
    [series.shop]
    timezone = "{ZONE}"
    models = ["seasonal_naive"]
    [series.new]
    timezone = "{ZONE}"
    like = "shop"
    size = 2
    [series.book]
    timezone = "{ZONE}"
    models = ["seasonal_naive"]
    sum_of = ["shop", {{ series = "new", from = 2024-06-10 }}]
"""
NAMES = ("mill", "shop", "new", "book")


def today(morning, folder):
    """A finding and a delivery need a forecast that is current by the server's clock."""
    return f"""
        [series.live]
        timezone = "{morning.zone}"
        issue_time = "{morning.issue.tz_convert(morning.zone):%H:%M}"
        models = ["seasonal_naive"]
        nowcast_models = []
        limit = 1
        alert_chance = 50
        [deliveries.market]
        series = ["live"]
        unit = "kWh"
        path = "{folder}/{{date}}.csv"
    """


def import_past(product):
    index = times(FIRST, "2024-06-16")
    price = price_at(index).round(1)
    product.ingest("drivers", pd.DataFrame({"time": index, "driver": "price", "value": price, "issued_at": index[0]}))
    mill = load_rows(FIRST, LAST, series="mill", scale=0.01)
    mill["load"] *= (1 + 0.2 * (mill.time >= "2024-05-01 00:00+02")) * (1 - 0.002 * price[mill.time].to_numpy())
    shop = load_rows("2024-05-20", LAST, series="shop", scale=0.003)
    new = load_rows("2024-06-06", LAST, series="new", scale=0.002)
    product.ingest("load", pd.concat([mill[:-15], shop[:-60], new[:-15]]).round({"load": 3}))
    product.ingest("load", shop[-60:-15].round({"load": 3}), "--provisional")
    product.ingest("weather", weather_rows(FIRST, LAST, "t").round({"temperature": 1})[:-15])
    warm, cold = (forecast_rows("2024-05-28", LAST, 4, "t", bias=bias).round({"temperature": 1}) for bias in (1, -2))
    product.ingest("weather-forecast", warm, "--source", "warm")
    ensemble = pd.concat(cold.assign(member=n, temperature=cold.temperature + n) for n in range(3))
    product.ingest("weather-forecast", ensemble, "--source", "ensemble")


def work_today(product, morning):
    product.ingest("load", morning.load("live", days=9).round({"load": 1}))
    product.run("run", "--series", "live", "--days-ahead", 2)
    morning.raise_tomorrow("live", 1.1)
    product.run("deliver")
    product.run("adjust", "--withdraw", product.value("select max(id) from adjustments"))
    morning.raise_tomorrow("live", 1.05)
    morning.acknowledge(product.value("select id from attention where series = 'live' and cause = 'limit'"))
