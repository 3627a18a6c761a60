"""A made-up town whose meters can be given troubles, each beside a twin that never had them."""

import numpy as np
import pandas as pd

from synthetic import ZONE, load_at, times, weather_rows

TUESDAY = pd.Timestamp("2024-05-14")
OBSERVED = ("--weather", "observed", "--days-ahead", 1)
LOAD = load_at(times("2023-12-01", "2024-07-20"), noise=0.01).tz_convert(ZONE)


def at(day, hour=0):
    """A local time, counted from the Tuesday on which the troubles start."""
    return (TUESDAY + pd.Timedelta(days=day, hours=hour)).tz_localize(ZONE)


def date(day):
    return f"{at(day):%F}"


def during(start, end=None):
    return (LOAD.index >= start) & (LOAD.index < (end or at(999)))


def restless(load):
    """With a level that wanders by a tenth from one half day to the next."""
    hours = np.arange(len(load))
    return load * np.exp(np.interp(hours, hours[::12], np.random.default_rng(0).normal(0, 0.1, len(hours[::12]))))


def rows(loads, key="series", column="load"):
    return pd.concat(
        pd.DataFrame({"time": one.index, key: name, column: one.to_numpy()}) for name, one in loads.items()
    )


def configure(product, names, more="", defaults=""):
    plain = "".join(f"[series.{name}]\n" for name in names if f"[series.{name}]" not in more)
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\nstations = ['s']\n{defaults}\n{plain}{more}")


def install(product, loads, more="", days=70, model=None):
    """`model` spares the default's first run where the model is not what is tested."""
    configure(product, loads, more, f"models = ['{model}']" if model else "")
    product.ingest("weather", weather_rows(date(-days), date(60)))
    product.ingest("load", rows({name: load[at(-days) :] for name, load in loads.items()}))


def replay(product, first, last, model="blend", *options):
    span = ("--from", date(first), "--to", date(last))
    product.run("backtest", "--name", "b", "--replace", "--model", model, *span, *OBSERVED, *options)
    return product.sql("select * from forecast where backtest = 'b' and lead_days = 1 order by series, time")


def issue(product, day, job="forecast"):
    """The published forecast for the day after."""
    product.run(job, "--as-of", at(day, 9), *OBSERVED)
    return product.sql("select * from forecast_latest where local_time::date = %s order by series, time", date(day + 1))


def wape(forecast, truth):
    assert len(forecast)
    actual = truth.tz_convert("UTC")[forecast.time].to_numpy()
    return 100 * np.abs(forecast.load.to_numpy(dtype=float) - actual).sum() / np.abs(actual).sum()


def errors(forecasts, truths):
    """By series. `truths` is one load for all, or a load for each."""
    truth_of = truths.get if isinstance(truths, dict) else lambda _: truths
    return {name: wape(one, truth_of(name)) for name, one in forecasts.groupby("series")}


def worst_days(forecasts, truths):
    return pd.DataFrame([errors(one, truths) for _, one in forecasts.groupby("issued_at")]).max().to_dict()


def total_at(product, moment):
    return product.value(
        "select load from loadahead_private.all_load where series_id = %s and time = %s", _id(product, "total"), moment
    )


def _id(product, name):
    return int(product.value("select id from loadahead_private.series where name = %s", name))


def health(product, name, moment):
    """The server's clock cannot be moved, so this asks the function behind the view."""
    query = "select * from loadahead_private.series_health(%s) where series_id = %s"
    return product.sql(query, moment, _id(product, name)).set_index("check_name")
