"""Made-up but lifelike load and weather, in the tidy layouts and as a model sees them."""

from datetime import timedelta

import numpy as np
import pandas as pd

from loadahead.domain.series import Series
from loadahead.features.calendar import calendar_frame
from loadahead.models.dayahead.blend.combine.track_record import TrackRecord
from loadahead.models.inputs import WEATHER_COLUMNS, Inputs, Weather

ZONE = "Europe/Berlin"


def times(first, last, step="1h", zone=ZONE):
    """Interval starts in UTC, from one local midnight up to another."""
    span = [pd.Timestamp(day, tz=zone).tz_convert("UTC") for day in (first, last)]
    return pd.date_range(*span, freq=step, inclusive="left", unit="us")


def temperature_at(index):
    """Seasons, days and spells of weather. It depends on the time alone, so that any two calls agree."""
    days = (index - pd.Timestamp("2020-01-01", tz="UTC")).total_seconds().to_numpy() / 86400
    spells = 3 * np.sin(days * 2 * np.pi / 9.3) + 2 * np.sin(days * 2 * np.pi / 4.1 + 1) + np.sin(days * 2.7)
    return 13 - 10 * np.cos((days - 20) * 2 * np.pi / 365.25) - 4 * np.cos((days - 0.12) * 2 * np.pi) + spells


def load_at(index, zone=ZONE, noise=0.005, seed=0):
    """About 1,000 MW that follows the local clock, the working week, heating and cooling."""
    local = index.tz_convert(zone)
    hour = local.hour.to_numpy() + local.minute.to_numpy() / 60
    daily = -0.16 * np.cos((hour - 3) * np.pi / 12) + 0.04 * np.sin(hour * np.pi / 6)
    weekend = -0.12 * (local.day_of_week >= 5) * np.sin(hour * np.pi / 24) ** 2
    temperature = temperature_at(index)
    weather = 0.012 * np.maximum(14 - temperature, 0) + 0.02 * np.maximum(temperature - 19, 0)
    scatter = noise * np.random.default_rng(seed).standard_normal(len(index))
    return pd.Series(1000 * np.exp(daily + weekend + weather + scatter), index=index)


def street_lights(index):
    """5 MW from sunset to sunrise at 50° north, by the sunrise equation."""
    declination = np.radians(23.44) * np.sin(2 * np.pi * (index.day_of_year - 81) / 365)
    half_day = np.degrees(np.arccos(-np.tan(np.radians(50)) * np.tan(declination))) / 15
    daylight = np.clip(12 + half_day - index.hour, 0, 1) - np.clip(12 - half_day - index.hour, 0, 1)
    return pd.Series(5 * (1 - daylight), index) * load_at(index) / load_at(index, noise=0)


def load_rows(first, last, step="1h", series="x", zone=ZONE, scale=1.0, **options):
    index = times(first, last, step, zone)
    return pd.DataFrame({"time": index, "series": series, "load": scale * load_at(index, zone, **options).to_numpy()})


def weather_rows(first, last, station="s", zone=ZONE):
    index = times(first, last, "1h", zone)
    return pd.DataFrame({"time": index, "station": station, "temperature": temperature_at(index)})


def forecast_rows(first, last, days=8, station="s", zone=ZONE, bias=0.0):
    """A vintage at 06:00 on each day, hourly from that day's midnight."""
    vintages = []
    for day in pd.date_range(first, last, inclusive="left"):
        rows = weather_rows(day, day + timedelta(days), station, zone)
        issued_at = (day + timedelta(hours=6)).tz_localize(zone).tz_convert("UTC")
        vintages.append(rows.assign(issued_at=issued_at, temperature=rows.temperature + bias))
    return pd.concat(vintages, ignore_index=True)


def inputs_at(issue, load, *, days_ahead=1, steps=None, zone=ZONE, weather=True, marked=(), **more):
    """What a model is given at a local issue time. `load` is a series on a regular grid, and may run past it.

    With `steps` the horizon is a nowcast's. `weather` is True, False or a function from times to temperatures.
    """
    issued_at = pd.Timestamp(issue, tz=zone).tz_convert("UTC")
    step = (load.index[1] - load.index[0]).to_pytimedelta()
    series = Series("x", zone, interval=step, measured_every=step)
    today = series.local_date(issued_at)
    end = issued_at + steps * step if steps else series.midnight(today + timedelta(days_ahead + 1))
    hours = pd.date_range(load.index[0], end + timedelta(minutes=59), freq="h", unit="us")
    temperature = (weather if callable(weather) else temperature_at)(hours)
    hourly = pd.DataFrame(np.nan, index=hours, columns=list(WEATHER_COLUMNS))
    hourly = hourly.assign(temperature=temperature, apparent_temperature=temperature - 1)
    return Inputs(
        series=more.pop("series", series),
        issued_at=issued_at.to_pydatetime(),
        step=step,
        horizon=pd.date_range(issued_at, end, freq=step, inclusive="left", unit="us"),
        load=load.reindex(pd.date_range(load.index[0], issued_at - step, freq=step, unit="us")),
        calendar=calendar_frame(load.index[0].date() - timedelta(15), today + timedelta(30), marked),
        weather=Weather(hourly, np.ones(len(hours))) if weather else None,
        **more,
    )


def record_of_errors(errors, widening):
    """The blend's track record of daily forecasts that erred by so many spreads: [issue, lead, hour]."""
    beside = {"final": 0 * errors, "p10": np.nan * errors, "p90": np.nan * errors}
    ages = np.arange(len(errors), 0, -1)
    return TrackRecord(errors, np.zeros_like(errors), np.ones_like(errors), {}, beside, None, ages, widening)


def mape(forecast, actual):
    return 100 * np.mean(np.abs(np.asarray(forecast) / np.asarray(actual) - 1))


def price_at(index, zone=ZONE):
    """A price whose level, and whose cheapest hours, change from day to day."""
    local, rng = index.tz_convert(zone), np.random.default_rng(5)
    day, hour = local.day_of_year.to_numpy(), local.hour.to_numpy() + local.minute.to_numpy() / 60
    level, trough = rng.normal(70, 20, 367)[day], rng.uniform(1, 16, 367)[day]
    return pd.Series(level - 40 / (1 + ((hour - trough) / 3) ** 2) + rng.normal(0, 4, len(index)), index)


def rank_in_day(values, zone=ZONE):
    return values.groupby(values.index.tz_convert(zone).date).rank()
