"""The error of a real weather feed mixed with made-up second sources, and a year of sources to time views on.

    python benchmarks/weather_sources.py DATA/nyc_vintages

The data set needs one station with a vintage a day. See docs/reference/benchmark-data.md.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from harness import Installation, installation, print_markdown
from loadahead.database.catalog import find_series
from loadahead.database.connection import Connection, open_connection
from loadahead.history.weather_sources import AreaClock, Source, SourceHistory, read_sources

DAY = pd.Timedelta(days=1)
LEADS = (1, 3, 6)
MIXES = (
    ("delayed",),
    ("twin",),
    ("poor",),
    ("rival",),
    ("short",),
    ("3-hourly",),
    ("daily",),
    ("delayed", "twin", "poor", "rival"),
)


def made_up(real: pd.DataFrame, observed: pd.Series, zone: str) -> dict[str, pd.DataFrame]:
    keys, random = real[["station", "issued_at", "time"]], np.random.default_rng(0)
    truth = observed.reindex(real.time).to_numpy()
    errors = pd.Series(real.temperature.to_numpy() - truth, pd.MultiIndex.from_frame(real[["issued_at", "time"]]))

    def errors_of(days_before: int) -> np.ndarray:
        """The feed's errors from other days. They have the same size and persistence, but are independent."""
        earlier = real[["issued_at", "time"]] - days_before * DAY
        by_day = errors.set_axis(errors.index.set_levels(errors.index.levels[0].floor("D"), level=0))
        return by_day.reindex(
            pd.MultiIndex.from_frame(earlier.assign(issued_at=earlier.issued_at.dt.floor("D")))
        ).values

    def related(days_before: int, size: float = 1) -> pd.DataFrame:
        """Its errors have a correlation of 0.6 with the feed's."""
        return keys.assign(temperature=truth + size * (0.6 * errors.values + 0.8 * errors_of(days_before))).dropna()

    short, coarse, hourly = related(23, 0.7), related(31), related(37)
    days = hourly.groupby(["station", "issued_at", hourly.time.dt.tz_convert(zone).dt.date.rename("date")]).temperature
    return {
        "delayed": real.assign(issued_at=real.issued_at + DAY).query("time >= issued_at"),
        "twin": real.assign(temperature=real.temperature + random.normal(0, 0.1, len(real))),
        "poor": related(11, 2).eval("temperature = temperature + 3"),
        "rival": related(17).eval("temperature = temperature - 2"),
        "short": short[short.time <= short.issued_at + 2 * DAY],
        "3-hourly": coarse[coarse.time.dt.hour % 3 == 0],
        "daily": days.agg(temperature_min="min", temperature_max="max")[days.size() > 20].reset_index(),
    }


def errors_by_lead(connection: Connection, clock: AreaClock, sources: Sequence[Source], truth: pd.Series) -> np.ndarray:
    first, last = (moment.to_pydatetime() for moment in truth.index[[0, -1]])
    archive = SourceHistory(connection, clock, sources, calibrated=True).archive(last, first, max(LEADS) + 1)
    return np.abs(archive[list(LEADS), :, 0] - truth.to_numpy())


def store_three_sources(product: Installation, series: str) -> None:
    """A made-up year, up to now, of observations and of three sources' daily vintages. The series needs a station."""
    now, random = pd.Timestamp.now("UTC").floor("h"), np.random.default_rng(0)
    times = pd.date_range(now - 366 * DAY, now + 15 * DAY, freq="h")
    truth = 12 - 9 * np.cos(times.day_of_year / 58.1) - 4 * np.cos((times.hour - 3) / 3.82)
    truth = truth.to_numpy() + random.normal(0, 0.3, len(times))
    of_series = """
        select st.name from loadahead_private.series s
        join loadahead_private.area_station a using (area_id) join loadahead_private.station st on st.id = a.station_id
        where s.name = %s
    """
    [station] = product.sql(of_series, series).name
    product.ingest("weather", pd.DataFrame({"station": station, "time": times, "temperature": truth})[times <= now])
    for name, days_ahead, bias, error in (("good", 7, 1, 0.6), ("fair", 10, -1, 0.9), ("long", 15, 0, 1.2)):
        issues, ahead = (one.ravel() for one in np.mgrid[24 : 367 * 24 : 24, : days_ahead * 24])
        errors = np.repeat(random.normal(bias, error, len(ahead) // 24), 24) * (1 + ahead / 168)
        rows = {
            "issued_at": times[issues],
            "time": times[issues + ahead],
            "temperature": truth[issues + ahead] + errors,
        }
        product.ingest("weather-forecast", pd.DataFrame(rows).assign(station=station), "--source", name)
    product.run("features", "--series", series)


def main(data_set: Path) -> None:
    real = pd.read_csv(data_set / "weather_forecast.csv.gz", parse_dates=["issued_at", "time"])
    observed = pd.read_csv(data_set / "weather.csv.gz", parse_dates=["time"], index_col="time").temperature
    with installation() as product:
        product.run("db", "upgrade")
        product.apply((data_set / "loadahead.toml").read_text())
        product.run("ingest", "weather", data_set / "weather.csv.gz")
        product.ingest("weather-forecast", real)
        zone = product.sql("select timezone from series").timezone[0]
        for name, rows in made_up(real, observed, zone).items():
            product.ingest("weather-forecast", rows, "--source", name)
        product.run("features")
        with open_connection(product.url()) as connection:
            series = find_series(connection)[0]
            assert series.area_id
            clock = AreaClock(series.area_id, series.timezone, series.issue_time)
            sources = {source.name: source for source in read_sources(connection, series.area_id)}
            truth = observed.asfreq("h").iloc[-365 * 24 :]
            alone = {name: errors_by_lead(connection, clock, [source], truth) for name, source in sources.items()}
            rows = []
            for names in MIXES:
                mix = errors_by_lead(connection, clock, [sources[name] for name in ("default", *names)], truth)
                row = {"Beside the real feed": ", ".join(names)}
                for at, lead in enumerate(LEADS):
                    each = [alone[name][at] for name in ("default", *names) if np.isfinite(alone[name][at]).any()]
                    shared = np.isfinite(each).all(axis=0)
                    best = min(one[shared].mean() for one in each)
                    row |= {f"Day {lead}: best": f"{best:.2f}", f"Day {lead}: mix": f"{mix[at, shared].mean():.2f}"}
                rows.append(row)
    print_markdown(pd.DataFrame(rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_set", type=Path)
    main(parser.parse_args().data_set)
