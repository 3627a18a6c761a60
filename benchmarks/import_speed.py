"""Times `loadahead ingest load` against a bare COPY of the same file into a table with the same key.

    python benchmarks/import_speed.py [--rows 10000000] [--series 20]

It uses an embedded database of its own. CPU time is that of the client and the server's session together.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil
import psycopg

LOADAHEAD = str(Path(sys.executable).with_name("loadahead"))


def write_file(path: Path, rows: int, series: int) -> None:
    """Five-minute readings, oldest first, with all series side by side. The names are numbers, for COPY."""
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("time,series,load\n")
        for start in range(0, rows, 200_000):
            step, name = np.divmod(np.arange(start, min(start + 200_000, rows)), series)
            stamps = np.datetime_as_string(np.datetime64("2015-01-01T00:00:00") + 300 * step).tolist()
            load = 1000 + 200 * np.sin(step * np.pi / 144) + random.normal(0, 5, len(step))
            file.writelines(map("{}Z,{},{:.3f}\n".format, stamps, name.tolist(), load.tolist()))


def bare_copy(url: str, path: Path) -> None:
    with psycopg.connect(url) as connection, path.open("rb") as file:
        connection.execute("create table bare (like loadahead_private.load including all)")
        with connection.cursor().copy("copy bare (time, series_id, load) from stdin (format csv, header)") as copy:
            while piece := file.read(1 << 20):
                copy.write(piece)


def measure(server: psutil.Process, work: Callable[[], object]) -> tuple[float, float]:
    def cpu() -> float:
        return sum(os.times()[:4]) + sum(server.cpu_times()[:4])

    wall_before, cpu_before = time.perf_counter(), cpu()
    work()
    wall = time.perf_counter() - wall_before
    # A session's time is added to the server's once it has ended.
    time.sleep(1)
    return wall, cpu() - cpu_before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--series", type=int, default=20)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        environment = os.environ | {"LOADAHEAD_HOME": str(folder / "home"), "LOADAHEAD_DATABASE_URL": ""}

        def run(*words: object) -> str:
            return subprocess.check_output([LOADAHEAD, *map(str, words)], env=environment, text=True)

        config, file = folder / "loadahead.toml", folder / "load.csv"
        tables = "".join(f"[series.{number}]\n" for number in range(options.series))
        config.write_text(f'[defaults]\ntimezone = "UTC"\ninterval = "5min"\n{tables}')
        write_file(file, options.rows, options.series)
        try:
            run("apply", config)
            url = run("db", "url").strip()
            with psycopg.connect(url) as connection:
                server = psutil.Process(connection.info.backend_pid).parent()
            bare = measure(server, lambda: bare_copy(url, file))
            print(f"{'bare COPY':14}{bare[0]:6.1f} s, {bare[1]:6.1f} s of CPU")
            for label in ("first import", "repeated"):
                wall, cpu = measure(server, lambda: run("ingest", "load", file))
                print(
                    f"{label:14}{wall:6.1f} s, {cpu:6.1f} s of CPU: {wall / bare[0]:.2f} and {cpu / bare[1]:.2f} times"
                )
            peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (
                2**20 if sys.platform == "darwin" else 1024
            )
            print(f"{options.rows:,} rows; the importer's peak memory was {peak:.0f} MB")
        finally:
            run("db", "stop")


if __name__ == "__main__":
    main()
