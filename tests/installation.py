"""A small working installation, and ways to look at all that it holds."""

import signal
import subprocess
import time
from contextlib import suppress

import psutil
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


def use_the_desk(product):
    """After `fill`: what forecasters add by hand, with a second series, `feeder`, that was renamed."""
    product.apply(f"""{CONFIGURATION}
        drivers = ["shifts"]
        changes = [{{ from = 2024-02-10, factor = 1.03, name = "new plant" }}]
        [series.y]
        timezone = "{ZONE}"
        models = ["seasonal_naive"]
    """)
    feeder = load_rows("2024-01-15", "2024-03-08", series="y")
    feeder.loc[900:960, "load"] = 0
    product.ingest("load", feeder)
    plan = feeder[["time"]].assign(driver="shifts", value=2, issued_at=feeder.time[0])
    for value in (2, 3):
        product.ingest("drivers", plan.assign(value=value))
    product.ingest(
        "forecast", load_rows("2024-03-05", "2024-03-06").assign(issued_at=feeder.time[1170]), "--model=grid"
    )
    product.ingest("load", load_rows("2024-03-01", "2024-03-02", scale=1.5))
    product.run("ingest", "undo", product.value("select max(id) from imports"))
    product.sql("select delete_load('x', '2024-02-20', '2024-02-21')")
    product.run("run", "--as-of", ISSUES[1])
    for how in ("--factor=1.05", "--add=20"):
        product.run("adjust", "--series=x", "--from=2024-03-06T17:00", "--until=2024-03-06T20:00", how, "--note=final")
    product.run("adjust", "--withdraw", 1)
    product.run("forecast", "--series=x", "--as-of", ISSUES[1], "--replace", "--note=corrected")
    product.run("series", "rename", "y", "feeder")
    product.run("score")


def view_contents(url, views=None, without=()):
    """The rows of public views as sorted text. By default of all but those that change with the time of day."""
    with open_connection(url) as connection:
        if views is None:
            every = connection.execute("select viewname from pg_views where schemaname = 'loadahead'")
            views = {row.viewname for row in every} - {
                "health",
                "job_runs",
                "attention",
                "attention_by_series",
                "fleet",
                "delivery_status",
            }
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


def of_family(parent, action):
    """The results of an action on a process and its descendants. Any of those may end before it is reached."""
    results = []
    for process in [parent, *parent.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            results.append(action(process))
    return results


def kill_family(parent):
    """It is stopped first, so that it starts no process that would be missed."""
    parent.suspend()
    of_family(parent, psutil.Process.kill)
