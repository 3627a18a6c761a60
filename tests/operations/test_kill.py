"""Jobs and the server are killed at seeded points. Each point is a number of statements, so a failure repeats."""

import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from installation import CONFIGURATION, kill_family, view_contents, wait_for
from loadahead.database.connection import create_database, open_connection
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.schema import stored_revision
from loadahead.errors import DatabaseError
from product import Product
from synthetic import forecast_rows, load_rows, weather_rows

SEED = int(os.environ.get("LOADAHEAD_TEST_SEED", "7"))
ISSUE = ("--as-of", "2024-03-05T09:00")
STEPS = [
    ("db", "upgrade"),
    ("apply", "loadahead.toml"),
    ("ingest", "load", "load.csv"),
    ("ingest", "weather", "weather.csv"),
    ("ingest", "weather-forecast", "forecasts.csv"),
    ("features",),
    ("train", *ISSUE),
    ("forecast", *ISSUE),
    ("nowcast", "--as-of", "2024-03-05T12:00"),
    ("nowcast", "--as-of", "2024-03-05T13:00"),
    ("score",),
    ("backtest", "--name", "b", "--replace", "--model", "vanilla", "--from", "2024-03-02", "--to", "2024-03-03"),
    ("db", "backup", "backup.zip"),
    ("prune",),
    ("db", "restore", "--replace", "backup.zip"),
]
VIEWS = ["series", "load", "load_revisions", "weather", "weather_forecast", "forecast", "forecast_latest"]
VIEWS += ["nowcast_latest", "system_temperature", "temperature_bias", "accuracy_daily"]
# Their work is one transaction. The others have several, and readers may see any that is complete.
ALL_OR_NOTHING = {"db", "apply", "ingest", "nowcast", "backtest", "prune"}


class Jobs:
    """Runs each job in a fork of one process, which spares the test a start-up for every kill."""

    def __init__(self, product):
        program = [sys.executable, Path(__file__).with_name("forking_jobs.py")]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen(program, env=product.environment, cwd=product.folder, text=True, **pipes)

    def start(self, url, words, pause_at=0):
        """The answer is `paused PID` before that statement, or else `ended EXIT_CODE STATEMENTS`."""
        print(url, pause_at, *words, file=self.process.stdin, flush=True)
        return self.answer()

    def answer(self):
        state, *numbers = self.process.stdout.readline().split()
        return state, *map(int, numbers)


@pytest.fixture
def jobs(tmp_path):
    product = Product("set for each job", tmp_path)
    product.write("loadahead.toml", CONFIGURATION)
    product.write("load.csv", load_rows("2024-01-01", "2024-03-08").to_csv(index=False))
    product.write("weather.csv", weather_rows("2024-01-01", "2024-03-08").to_csv(index=False))
    product.write("forecasts.csv", forecast_rows("2024-03-01", "2024-03-08").to_csv(index=False))
    jobs = Jobs(product)
    yield jobs
    jobs.process.communicate()


def seen(url):
    with open_connection(url) as connection:
        return stored_revision(connection) and view_contents(url, VIEWS, without=["created_at"])


def undisturbed(jobs, url):
    """For each step, its number of statements and what readers see after it."""
    record = []
    for words in STEPS:
        state, code, statements = jobs.start(url, words)
        assert (state, code) == ("ended", 0), words
        record.append((statements, seen(url)))
    return record


def check_nothing_is_half_done(words, now, before, after):
    if words[0] in ALL_OR_NOTHING:
        assert now in (before, after), words
    for view in ("load", "weather", "forecast_latest"):
        assert not (now and before) or now[view] in (before[view], after[view]), (words, view)
    if words[0] == "forecast":
        published = [row for row in after["forecast"] if '"published": true' in row]
        assert now["forecast"] in ([], published, after["forecast"])


def survive(jobs, find_url, record, kill, kills_per_step):
    chance, before, kills = random.Random(SEED), None, 0
    for words, (statements, after) in zip(STEPS, record, strict=True):
        for pause_at in sorted(chance.sample(range(statements // 3, statements + 1), kills_per_step)):
            state, pid, *_ = jobs.start(find_url(), words, pause_at)
            if state == "paused":
                kill(pid)
                kills += 1
                check_nothing_is_half_done(words, seen(find_url()), before, after)
        assert jobs.start(find_url(), words)[:2] == ("ended", 0), words
        assert seen(find_url()) == after, words
        before = after
    assert kills >= len(STEPS)


def test_a_killed_job_shows_no_half_work_and_its_rerun_gives_the_same_result(jobs, empty_url, spare):
    def kill(pid):
        os.kill(pid, signal.SIGKILL)
        assert jobs.answer()[:2] == ("ended", -signal.SIGKILL)

    survive(jobs, lambda: spare.url, undisturbed(jobs, empty_url), kill, kills_per_step=2)
    assert "running" not in set(spare.sql("select status from job_runs").status)


def test_a_killed_server_keeps_what_was_committed_and_the_rerun_gives_the_same_result(jobs, home):
    server = EmbeddedServer(home)
    create_database(server.url("postgres"), "undisturbed")
    create_database(server.url("postgres"), "loadahead")
    record = undisturbed(jobs, server.url("undisturbed"))

    def kill(pid):
        kill_family(server.process())
        wait_for(lambda: server.process() is None)
        os.kill(pid, signal.SIGCONT)
        assert jobs.answer()[:2] == ("ended", DatabaseError.exit_code)

    survive(jobs, server.url, record, kill, kills_per_step=1)
