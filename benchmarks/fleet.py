"""The daily run and the nowcast for many hourly series, on made-up load and weather. It takes about 40 minutes."""

import argparse
import subprocess
import sys
import time
from datetime import date, timedelta
from pathlib import Path
from statistics import mean, median

import pandas as pd

from harness import EXECUTABLE, Cost, Installation, installation, print_markdown

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from synthetic import ZONE, forecast_rows, load_rows, weather_rows

DAY = timedelta(days=1)
FIRST_RUN = date(2024, 6, 3)
SERIES_PER_STATION = 10
# From one fit of blend from scratch to the next, with three cheaper refits between.
REBUILD_DAYS = 56


class Fleet:
    """An installation whose data arrive day by day, up to 09:00."""

    def __init__(self, product: Installation, count: int, history_days: int) -> None:
        self.product, self.count, self.today = product, count, FIRST_RUN
        self.stations = {f"s{number}": f"w{number // SERIES_PER_STATION}" for number in range(count)}
        series = "".join(f"[series.{name}]\nstations = ['{station}']\n" for name, station in self.stations.items())
        product.apply(f"[defaults]\ntimezone = '{ZONE}'\nholidays = 'DE'\n{series}")
        self._import(FIRST_RUN - history_days * DAY, FIRST_RUN - 90 * DAY)

    def _import(self, first: date, first_forecast: date) -> None:
        span, stations = (f"{first} 09:00", f"{self.today} 09:00"), set(self.stations.values())
        told = forecast_rows(first_forecast, self.today + DAY, bias=1)
        self._import_load(*span)
        self.product.ingest("weather", pd.concat(weather_rows(*span, station) for station in stations))
        self.product.ingest("weather-forecast", pd.concat(told.assign(station=station) for station in stations))

    def _import_load(self, first: str, end: str) -> None:
        seeds = {name: (pd.Timestamp(end).value, number) for number, name in enumerate(self.stations)}
        loads = [load_rows(first, end, series=name, noise=0.01, seed=seed) for name, seed in seeds.items()]
        self.product.ingest("load", pd.concat(loads))

    def nowcast(self, hour: int, *options: object) -> Cost:
        """Just after a new reading."""
        self._import_load(f"{self.today} {hour - 1}:00", f"{self.today} {hour}:00")
        return self.job("nowcast", *options, clock=f"{hour}:00")

    def job(self, name: str, *options: object, clock: str = "09:00") -> Cost:
        with self.product.measured() as cost:
            self.product.run(name, "--as-of", f"{self.today}T{clock}", *options)
        print(self.count, self.today, name, *options, cost, file=sys.stderr)
        return cost

    def next_day(self, workers: int = 1) -> Cost:
        self.today += DAY
        self._import(self.today - DAY, self.today)
        return self.job("run", "--workers", workers)


def wall_seconds(*command: object) -> float:
    started = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - started


def ratio(what: str, ours: float, yardstick: float, unit: str = "s") -> tuple[str, str, float]:
    return what, f"{ours:.3g} {unit} against {yardstick:.3g} {unit}", ours / yardstick


def start_up(fleet: Fleet) -> list[tuple[str, str, float]]:
    """Medians of five rounds. Taking turns spreads any other work on the machine evenly."""
    rounds = [
        (
            fleet.nowcast(hour, "--series=s0").seconds,
            fleet.nowcast(hour + 1).seconds,
            wall_seconds(sys.executable, "-c", "import pandas, sqlalchemy, psycopg"),
            wall_seconds(EXECUTABLE, "--help"),
            wall_seconds(sys.executable, "-c", "import click"),
        )
        for hour in range(10, 20, 2)
    ]
    one, everything, imports, show_help, click = map(median, zip(*rounds, strict=True))
    return [
        ratio("`nowcast` for one series, against importing pandas, SQLAlchemy and psycopg", one, imports),
        ratio(f"`nowcast` for {fleet.count} series, against one", everything, one),
        ratio("`--help`, against importing Click", show_help, click),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200)
    count, history = parser.parse_args().series, 3 * 365
    with installation() as product:
        short = Fleet(product, count // 10, history // 10)
        short_first = short.job("run", "--workers", 1)
    with installation() as product:
        small = Fleet(product, count // 10, history)
        small_first = small.job("run", "--workers", 1)
        cycle = [small.next_day() for _ in range(REBUILD_DAYS)]
    with installation() as product:
        large = Fleet(product, count, history)
        large.job("run")
        # From the second day on there are also forecasts to score and to rerun with hindsight.
        large.next_day(workers=2)
        serial, parallel = large.next_day(), large.next_day(workers=2)
        rows = start_up(large)

    per_series = {
        f"First run of {small.count} series": small_first.cpu_seconds / small.count,
        f"Daily run of {large.count} series, between refits": serial.cpu_seconds / large.count,
        f"Daily run of {small.count} series, mean of {len(cycle)} days with their refits": (
            mean(cost.cpu_seconds for cost in cycle) / small.count
        ),
    }
    print_markdown(pd.DataFrame(per_series.items(), columns=["What", "CPU s per series"]), decimals=3)
    rows += [
        ratio("Daily run, ten times the series, CPU", serial.cpu_seconds, cycle[1].cpu_seconds),
        ratio("First run, ten times the history, CPU", small_first.cpu_seconds, short_first.cpu_seconds),
        ratio("Daily run, one worker against two", serial.seconds, parallel.seconds),
    ]
    print_markdown(pd.DataFrame(rows, columns=["What", "Measured", "Ratio"]))
    # A child starts with its parent's peak, so this is only a bound.
    print(f"No process of the daily run took over {serial.megabytes:.0f} MB.")


if __name__ == "__main__":
    main()
