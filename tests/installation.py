"""A small working installation, and ways to look at all that it holds."""

import signal
import subprocess
import time

import psycopg

from loadahead.database.connection import open_connection
from product import EXECUTABLE
from synthetic import ZONE, forecast_rows, load_rows, weather_rows

CONFIGURATION = f"""
[series.x]
timezone = "{ZONE}"
stations = ["s"]
models = ["vanilla", "seasonal_naive"]
nowcast_models = ["persistence"]
"""
ISSUES = ("2024-03-04T09:00", "2024-03-05T09:00")


def import_history(product):
    product.apply(CONFIGURATION)
    product.ingest("load", load_rows("2023-12-01", "2024-03-08"))
    product.ingest("weather", weather_rows("2023-12-01", "2024-03-08"))
    product.ingest("weather-forecast", forecast_rows("2024-03-01", "2024-03-08"))


def fill(product):
    import_history(product)
    for issue in ISSUES:
        product.run("run", "--as-of", issue)
    product.run("nowcast", "--as-of", "2024-03-05T12:00")
    product.run("backtest", "--name", "b", "--model", "seasonal_naive", "--from", "2024-02-01", "--to", "2024-02-03")
    product.run("score")


def view_contents(url, views=None, without=()):
    """The rows of public views as sorted text. By default of all but those that change with the time of day."""
    with open_connection(url) as connection:
        if views is None:
            every = connection.execute("select viewname from pg_views where schemaname = 'loadahead'")
            views = {row.viewname for row in every} - {"health", "job_runs"}
        query = "select (to_jsonb(v) - %s::text[])::text as row from loadahead.{} v order by 1"
        return {view: [r.row for r in connection.execute(query.format(view), (list(without),))] for view in views}


def start(product, *words):
    """A job as a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}

    def heed_interrupts():
        # A shell that runs the tests in the background has them, and their children, ignore it.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [EXECUTABLE, *map(str, words)]
    return subprocess.Popen(command, env=product.environment, text=True, preexec_fn=heed_interrupts, **pipes)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def is_blocking(connection: psycopg.Connection):
    """Whether another session waits for a lock that this one holds."""
    query = "select from pg_locks where not granted and pg_backend_pid() = any(pg_blocking_pids(pid))"
    return connection.execute(query).rowcount > 0
