import socket
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from urllib.parse import urlsplit

import pandas as pd
import pytest

from installation import start, wait_for
from loadahead.database.schema import connect
from loadahead.errors import LoadaheadError
from loadahead.parallel.workers import TaskFailure, Workers
from product import Product
from synthetic import ZONE, load_rows

NAMES = [f"s{number}" for number in range(4)]
RUN = ("run", "--as-of", "2024-03-20T09:00", "--days-ahead", "1")
WAITING = "select count(*) from pg_stat_activity where datname = current_database() and wait_event = 'relation'"
RESULTS = "select series, model, issued_at, time, load, p10, p90, published from forecast order by 1, 2, 3, 4"
DEADLY = """
import os

class Mine(Model):
    def predict(self, fit, inputs):
        with open({log!r}, "a") as log:
            log.write("x")
        os._exit(1)
"""


def install(product):
    product.run("db", "upgrade")
    total = f"[series.total]\nsum_of = {NAMES[:2]}"
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\n" + "".join(f"[series.{name}]\n" for name in NAMES) + total)
    rows = [load_rows("2024-02-28", "2024-03-23", series=name, seed=seed) for seed, name in enumerate(NAMES)]
    product.ingest("load", pd.concat(rows))


def test_several_processes_give_the_results_of_one(product, spare):
    replay = ("backtest", "--name=b", "--series=s0", "--model=vanilla", "--from=2024-03-14", "--to=2024-03-21")
    for one, workers in ((product, 1), (spare, 2)):
        install(one)
        one.run(*RUN, "--workers", workers)
        one.run(*replay, "--refit=1d", "--workers", workers)
    pd.testing.assert_frame_equal(spare.sql(RESULTS), product.sql(RESULTS), check_exact=True)


class Task:
    """Dies or answers, by a pickle that a worker can load without this file."""

    def __reduce__(self):
        return eval, ("lambda _, number: number or __import__('os')._exit(1)",)


def test_a_task_that_kills_its_process_fails_alone(connection, url):
    with Workers(connection, url, count=2) as workers:
        first, dead, last = workers.map(Task(), [(1,), (0,), (3,)])
    assert (first, last) == (1, 3)
    assert isinstance(dead, TaskFailure)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler's address, and its two worker processes."""
    distributed = pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    quiet = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    worker = ["worker", address, "--nthreads=1", "--no-nanny", f"--local-directory={tmp_path}"]
    commands = (["scheduler", f"--port={port}"], worker, worker)
    processes = [subprocess.Popen([*dask, *words, *quiet], stderr=subprocess.DEVNULL) for words in commands]
    try:
        with distributed.Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_that_loses_a_worker_midway_gives_the_results_of_a_serial_run(product, spare, cluster):
    address, workers = cluster
    for one in (product, spare):
        install(one)
    product.run(*RUN)

    with connect(spare.url) as holder, holder.transaction():
        # Each task then waits, with its work half done, until a worker has been killed.
        holder.execute("lock table forecast in share mode")
        job = start(spare, *RUN, "--scheduler", address, "--workers", 3)
        wait_for(lambda: spare.value(WAITING) == len(workers))
        workers[0].kill()
    assert (job.communicate()[1], job.returncode) == ("", 0)
    pd.testing.assert_frame_equal(spare.sql(RESULTS), product.sql(RESULTS), check_exact=True)


@contextmanager
def restarting_cluster(folder, allowed_failures):
    """A scheduler's address. Its one worker has two threads, and is started again whenever it dies."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder, "silence_logs": 50}
    with (
        pytest.importorskip("dask").config.set({"distributed.scheduler.allowed-failures": allowed_failures}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster,
    ):
        yield cluster.scheduler_address


def test_a_scheduler_that_blames_every_task_of_a_dead_worker_fails_only_the_cause(connection, url, tmp_path):
    with restarting_cluster(tmp_path, 0) as address, Workers(connection, url, scheduler=address) as workers:
        first, dead, *others = workers.map(Task(), [(1,), (0,), (3,), (4,)])
    assert (first, others) == (1, [3, 4])
    assert "died" in dead.message


@pytest.mark.parametrize("on_dask", [False, True])
def test_a_series_that_kills_its_worker_costs_two_deaths_and_its_batch_is_forecast(product, site, tmp_path, on_dask):
    deaths, names = tmp_path / "deaths", [f"s{number:02}" for number in range(16)]
    site.install("deadly", DEADLY.format(log=str(deaths)), day_ahead=["deadly"])
    tables = "".join(f"[series.{name}]\n" + "models = ['deadly']\n" * (name == "s05") for name in names)
    product.apply(f"[defaults]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']\n{tables}")
    product.ingest("load", pd.concat(load_rows("2024-03-12", "2024-03-20", series=name) for name in names))
    with restarting_cluster(tmp_path, 3) if on_dask else nullcontext() as address:
        message = product.refuse("forecast", *RUN[1:], "--workers", 2, *["--scheduler", address] * on_dask)
    assert "s05: its worker process died twice" in message
    assert deaths.read_text() == "xx"
    assert set(product.sql("select series from forecast_latest").series) == set(names) - {"s05"}


def test_a_cluster_without_workers_ends_the_job(connection, url, cluster, monkeypatch):
    monkeypatch.setattr("loadahead.parallel.cluster.WITHOUT_WORKERS_SECONDS", 3)
    with Workers(connection, url, scheduler=cluster[0]) as workers, pytest.raises(LoadaheadError, match="no worker"):
        list(workers.map(Task(), [(0,)]))


def test_a_password_from_outside_the_url_reaches_the_workers(product, cluster):
    product.apply(f"[series.x]\ntimezone = '{ZONE}'\nmodels = ['seasonal_naive']")
    product.ingest("load", load_rows("2024-03-01", "2024-03-23"))
    parts = urlsplit(product.url)
    passwords = product.write("pgpass", f"*:*:*:*:{parts.password}\n")
    passwords.chmod(0o600)
    for day, setting in ((20, {"PGPASSWORD": parts.password}), (21, {"PGPASSFILE": str(passwords)})):
        job = Product(parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl(), None)
        job.settings |= setting | {"PGUSER": parts.username}
        job.run("forecast", "--as-of", f"2024-03-{day}T09:00", "--scheduler", cluster[0])
    assert product.value("select count(distinct issued_at) from forecast") == 2


def test_a_mistyped_scheduler_is_named(product):
    pytest.importorskip("distributed")
    product.apply(f"[series.x]\ntimezone = '{ZONE}'")
    assert "No Dask scheduler" in product.refuse("run", "--scheduler", "nonsense://127.0.0.1")
