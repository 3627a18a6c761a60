"""The daily run and the nowcast for many hourly series of different ages, on made-up load and weather.

Each morning brings new readings, observations and a weather forecast. It takes 15 to 40 minutes.
"""

import argparse
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from statistics import mean, median

import numpy as np
import pandas as pd

from harness import EXECUTABLE, Cost, Installation, installation, print_markdown

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from synthetic import ZONE, forecast_rows, load_rows, weather_rows

DAY = timedelta(days=1)
FIRST_RUN = date(2024, 6, 3)
SERIES_PER_STATION = 10
# The days between two full fits of blend. Seven cheaper refits lie between them.
REBUILD_DAYS = 112
# In days of history, from the youngest series to the oldest.
LONG_AGES, MIXED_AGES = (2 * 365, 4 * 365), (30, 400)
WORKERS = 2


class Fleet:
    """An installation whose data arrive day by day, up to 09:00."""

    def __init__(self, product: Installation, count: int, ages: tuple[int, int]) -> None:
        self.product, self.count, self.today = product, count, FIRST_RUN
        self.stations = {f"s{number}": f"w{number // SERIES_PER_STATION}" for number in range(count)}
        series = "".join(f"[series.{name}]\nstations = ['{station}']\n" for name, station in self.stations.items())
        product.apply(f"[defaults]\ntimezone = '{ZONE}'\nholidays = 'DE'\n{series}")
        days = np.random.default_rng(0).permutation(np.linspace(*ages, count).astype(int))
        self.born = {name: f"{FIRST_RUN - int(age) * DAY} 09:00" for name, age in zip(self.stations, days, strict=True)}
        self._import(FIRST_RUN - max(ages) * DAY, FIRST_RUN - 90 * DAY)

    def _import(self, first: date, first_forecast: date) -> None:
        span, stations = (f"{first} 09:00", f"{self.today} 09:00"), set(self.stations.values())
        told = forecast_rows(first_forecast, self.today + DAY, bias=1)
        self._import_load(*span)
        self.product.ingest("weather", pd.concat(weather_rows(*span, station) for station in stations))
        self.product.ingest("weather-forecast", pd.concat(told.assign(station=station) for station in stations))

    def _import_load(self, first: str, end: str) -> None:
        seeds = {name: (pd.Timestamp(end).value, number) for number, name in enumerate(self.stations)}
        loads = [
            load_rows(max(first, self.born[name], key=pd.Timestamp), end, series=name, noise=0.01, seed=seed)
            for name, seed in seeds.items()
        ]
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

    def next_day(self, workers: int = 1, *options: object) -> Cost:
        self.today += DAY
        self._import(self.today - DAY, self.today)
        return self.job("run", "--workers", workers, *options)


@contextmanager
def dask_cluster() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    dask, address = EXECUTABLE.with_name("dask"), f"tcp://127.0.0.1:{port}"
    commands = [[dask, "scheduler", "--host=127.0.0.1", f"--port={port}", "--no-dashboard"]]
    commands += [[dask, "worker", address, "--host=127.0.0.1", "--nthreads=1", "--no-dashboard"]] * WORKERS
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
    try:
        time.sleep(10)
        yield address
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


def wall_seconds(*command: object) -> float:
    started = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - started


def ratio(what: str, ours: float, baseline: float, unit: str = "s") -> tuple[str, str, float]:
    return what, f"{ours:.3g} {unit} against {baseline:.3g} {unit}", ours / baseline


def start_up(fleet: Fleet) -> list[tuple[str, str, float]]:
    """Medians of three rounds. The jobs alternate, so that other work on the machine slows them all alike."""
    rounds = [
        (
            fleet.nowcast(hour, "--series=s0").seconds,
            fleet.nowcast(hour + 1).seconds,
            wall_seconds(sys.executable, "-c", "import pandas, sqlalchemy, psycopg"),
            wall_seconds(EXECUTABLE, "--help"),
            wall_seconds(sys.executable, "-c", "import click"),
        )
        for hour in range(11, 17, 2)
    ]
    one, everything, imports, show_help, click = map(median, zip(*rounds, strict=True))
    return [
        ratio("`nowcast` for one series, against importing pandas, SQLAlchemy and psycopg", one, imports),
        ratio(f"`nowcast` for {fleet.count} series, against one", everything, one),
        ratio("`--help`, against importing Click", show_help, click),
    ]


def cycle(count: int) -> None:
    """What depends on the length of the history: the first run and the refits."""
    with installation() as product:
        fleet = Fleet(product, count, LONG_AGES)
        first, days = fleet.job("run", "--workers", 1), [fleet.next_day() for _ in range(REBUILD_DAYS)]
    seconds = [cost.cpu_seconds for cost in days]
    per_series = {
        "First run, CPU s": first.cpu_seconds,
        f"Daily run, mean of {REBUILD_DAYS} days with their refits, CPU s": mean(seconds),
        "Of that the refits, CPU s": mean(seconds) - median(seconds),
        "The day on which all is refitted, CPU s": max(seconds),
    }
    rows = [(what, figure / count) for what, figure in per_series.items()]
    print_markdown(pd.DataFrame(rows, columns=[f"{count} series with two to four years of history", "For each"]))
    print(f"The largest process took {max(cost.megabytes for cost in (first, *days)):.0f} MB.\n")


def scale(count: int) -> None:
    with installation() as product:
        fleet = Fleet(product, count, MIXED_AGES)
        costs = {f"First run, {WORKERS} workers": fleet.job("run", "--workers", WORKERS)}
        # From the second day on there are also forecasts to score and to rerun with hindsight.
        fleet.next_day(WORKERS)
        costs["Daily run, 1 worker"] = fleet.next_day()
        costs[f"Daily run, {WORKERS} workers"] = fleet.next_day(WORKERS)
        with dask_cluster() as address:
            costs[f"Daily run, {WORKERS} Dask workers"] = fleet.next_day(WORKERS, "--scheduler", address)
        costs["Nowcast, 1 worker"] = fleet.nowcast(10)
        ratios = start_up(fleet)
    rows = [(what, cost.seconds, cost.cpu_seconds / count, round(cost.megabytes)) for what, cost in costs.items()]
    columns = [f"{count} series", "Wall s", "CPU s per series", "Largest process, MB"]
    print_markdown(pd.DataFrame(rows, columns=columns), decimals=3)
    print_markdown(pd.DataFrame(ratios, columns=["What", "Measured", "Ratio"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, nargs="*", default=[1000], help="the sizes of the large fleets")
    parser.add_argument("--cycle", type=int, default=10, help="the size of the fleet that runs 112 days; 0 for none")
    options = parser.parse_args()
    for count in options.series:
        scale(count)
    if options.cycle:
        cycle(options.cycle)


if __name__ == "__main__":
    main()
