"""What the benchmarks share: a temporary installation, driven through its commands and views."""

import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import psutil
import psycopg

from loadahead.database.connection import create_database
from loadahead.database.embedded import EmbeddedServer

EXECUTABLE = Path(sys.executable).with_name("loadahead")


@dataclass
class Cost:
    seconds: float = 0.0
    cpu_seconds: float = 0.0  # of the commands, their workers, a local Dask cluster and the embedded server
    megabytes: float = 0.0  # the peak resident memory of the largest process, without the server's and the benchmark's


class Installation:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        inherited = {key: value for key, value in os.environ.items() if key != "LOADAHEAD_DATABASE_URL"}
        self.environment = inherited | {"LOADAHEAD_HOME": str(folder / "home")}

    def run(self, *words: object) -> str:
        """The standard output of a command that must succeed."""
        done = subprocess.run([EXECUTABLE, *map(str, words)], env=self.environment, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"loadahead {' '.join(map(str, words))} failed:\n{done.stderr}")
        return done.stdout

    def apply(self, config: str) -> None:
        (self.folder / "loadahead.toml").write_text(config)
        self.run("apply", self.folder / "loadahead.toml")

    def ingest(self, kind: str, frame: pd.DataFrame, *options: object) -> None:
        frame.to_parquet(self.folder / "input.parquet")
        self.run("ingest", kind, self.folder / "input.parquet", *options)

    def load_data_set(self, data_set: Path, defaults: str = "") -> None:
        """Apply a data set's loadahead.toml, with extra lines for its [defaults], and import its files."""
        config = (data_set / "loadahead.toml").read_text()
        has_defaults = "[defaults]" in config
        self.apply(
            config.replace("[defaults]", f"[defaults]\n{defaults}")
            if has_defaults
            else f"[defaults]\n{defaults}\n{config}"
        )
        for kind in ("load", "weather", "weather-forecast"):
            if (path := data_set / f"{kind.replace('-', '_')}.csv.gz").exists():
                self.run("ingest", kind, path)

    def backtest(
        self, name: str, series: str | tuple[str, ...], model: str, first: str, last: str, *options: object
    ) -> str:
        names = [f"--series={one}" for one in ([series] if isinstance(series, str) else series)]
        chosen = ("--name", name, *names, "--model", model, "--from", first, "--to", last)
        return self.run("backtest", *chosen, "--replace", *options)

    def refuse_fallbacks(self, backtest: str) -> None:
        """Another model's forecast must not be scored under the name of the one that failed."""
        query = "select detail from forecast_notes where backtest = %s and cause = 'model' and severity = 'act'"
        if len(failures := self.sql(query, backtest)):
            raise SystemExit(f"{len(failures)} issues fell back on another model. One says: {failures.detail[0]}")

    def url(self) -> str:
        return self.environment.get("LOADAHEAD_DATABASE_URL") or EmbeddedServer(self.folder / "home").url()

    def sql(self, query: str, *values: object) -> pd.DataFrame:
        """The views can be named without their schema."""
        with psycopg.connect(self.url(), options="-c timezone=UTC -c search_path=loadahead") as connection:
            cursor = connection.execute(query.encode(), values or None)
            columns = [column.name for column in cursor.description or ()]
            return pd.DataFrame(cursor.fetchall() if columns else [], columns=columns)

    @contextmanager
    def measured(self) -> Iterator[Cost]:
        cost, started, cpu_before = Cost(), time.perf_counter(), self._cpu_seconds()
        finished = threading.Event()
        watcher = threading.Thread(target=_watch_memory, args=(cost, finished), daemon=True)
        watcher.start()
        try:
            yield cost
        finally:
            finished.set()
        cost.seconds = time.perf_counter() - started
        cost.cpu_seconds = self._cpu_seconds() - cpu_before

    def _cpu_seconds(self) -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        total = usage.ru_utime + usage.ru_stime
        server = EmbeddedServer(self.folder / "home").process()
        for process in {*psutil.Process().children(recursive=True), *((server, *server.children()) if server else ())}:
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
        return total


def _watch_memory(cost: Cost, finished: threading.Event) -> None:
    """Measured by sampling, since the peak that the system reports for a child starts at its parent's."""
    while not finished.wait(0.2):
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if not process.name().startswith("postgres") and process.cmdline() != psutil.Process().cmdline():
                    cost.megabytes = max(cost.megabytes, process.memory_info().rss / 2**20)


@contextmanager
def installation(on_test_server: bool = False) -> Iterator[Installation]:
    """With `on_test_server`, in a new database on the server in LOADAHEAD_TEST_SERVER_URL, if that is set."""
    with tempfile.TemporaryDirectory(prefix="loadahead-benchmark-") as folder:
        # Under root the server runs as another user.
        Path(folder).chmod(0o755)
        product = Installation(Path(folder))
        if on_test_server and (server := os.environ.get("LOADAHEAD_TEST_SERVER_URL")):
            create_database(server, name := f"loadahead_benchmark_{time.time_ns()}")
            product.environment["LOADAHEAD_DATABASE_URL"] = urlsplit(server)._replace(path=f"/{name}").geturl()
            product.run("db", "upgrade")
        try:
            yield product
        finally:
            EmbeddedServer(Path(folder) / "home").stop()


def print_markdown(table: pd.DataFrame, decimals: int = 2) -> None:
    """Print a table in the form that the docs use."""

    def cell(value: object) -> str:
        return "" if pd.isna(value) else f"{value:.{decimals}f}" if isinstance(value, float) else str(value)

    for row in (table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)):
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)
    print()
