"""The Python client, held against the commands."""

import logging
import os
import subprocess
import sys
from datetime import date, time, timedelta

import click
import numpy as np
import pandas as pd
import pytest
from loadahead.jobs.main import cli
from threadpoolctl import threadpool_info, threadpool_limits

import loadahead
from loadahead import client
from loadahead.database.schema import upgrade
from loadahead.errors import DatabaseError, InputError
from packages import LEVEL
from synthetic import ZONE, load_rows

LOAD = load_rows("2024-03-01", "2024-04-10")
CONFIG = {"defaults": {"timezone": ZONE}, "series": {"x": {"models": ["vanilla"], "nowcast_models": ["persistence"]}}}
DAYS = {"start": "2024-04-02", "end": "2024-04-04"}


@pytest.fixture
def db(url, monkeypatch):
    monkeypatch.setenv("LOADAHEAD_WORKERS", "1")
    db = loadahead.connect(url)
    db.apply(CONFIG)
    return db


def python(code, environment=None):
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_importing_it_loads_nothing_else_and_five_names_are_public():
    code = "import sys, loadahead; print(*dir(loadahead)); print(*sys.modules)"
    names, modules = python(code).stdout.splitlines()
    assert names.split() == ["Fit", "Inputs", "Model", "Prediction", "connect"]
    assert not {"numpy", "pandas", "psycopg", "click"} & set(modules.split())
    assert [getattr(loadahead, name).__name__ for name in names.split()] == names.split()


def test_the_typed_keywords_are_the_commands_options():
    def options(*commands):
        flags = {one.opts[-1] for command in commands for one in command.params if isinstance(one, click.Option)}
        return {flag[2:].replace("-", "_") for flag in flags}

    job = {name: cli.get_command(None, name) for name in ("ingest", "backtest", "run", "forecast", "nowcast", "report")}
    importing = [command for name, command in job["ingest"].commands.items() if name != "undo"]
    assert set(client.IngestOptions.__annotations__) == options(*importing)
    assert set(client.BacktestOptions.__annotations__) == options(job["backtest"]) - {"name", "model", "from", "to"}
    assert set(client.RunOptions.__annotations__) == options(job["run"])
    assert set(client.WhatIfOptions.__annotations__) == options(job["forecast"]) - {
        "temperature_shift",
        "replace",
        "note",
    }
    assert set(client.NowcastOptions.__annotations__) == options(job["nowcast"])
    assert set(client.ReportOptions.__annotations__) == options(job["report"]) - {"output", "demo"}


def test_it_stores_the_same_forecasts_and_job_log_as_the_commands(db, product, spare, tmp_path):
    upgrade(spare.url)
    spare.apply(f"[series.x]\ntimezone = '{ZONE}'\nmodels = ['vanilla']\nnowcast_models = ['persistence']")
    spare.ingest("load", LOAD)
    spare.run("run", "--as-of", "2024-04-05T09:00+02:00", "--days-ahead", 2)
    spare.run("nowcast", "--series", "x", "--as-of", "2024-04-05T12:00", "--steps", 2)
    dates = ("--from", "2024-04-02", "--to", "2024-04-06", "--every", "2d", "--issue-time", "10:00")
    spare.run("backtest", "--name", "-b", "--model", "vanilla", *dates, "--replace")

    db.ingest("load", LOAD)
    db.run(as_of=pd.Timestamp("2024-04-05 09:00", tz=ZONE), days_ahead=np.int64(2))
    db.nowcast(series=["x"], as_of="2024-04-05T12:00", steps=2)
    dates = {"start": date(2024, 4, 2), "end": pd.Timestamp("2024-04-06"), "every": timedelta(2)}
    scores = db.backtest("-b", model="vanilla", **dates, issue_time=time(10), replace=True, hindsight=False)

    for query in (
        "select model, backtest, issued_at, time, load from forecast order by 1, 2, 3, 4",
        "select job, status, arguments from job_runs where job in ('run', 'nowcast', 'backtest') order by id",
        "select author, kind, new from imports",
    ):
        assert len(product.sql(query))
        pd.testing.assert_frame_equal(product.sql(query), spare.sql(query))
    tomorrow = spare.sql("select load, actual from forecast where backtest = '-b' and lead_days = 1")
    [row] = scores[scores.lead_days == 1].itertuples()
    assert (row.series, row.samples, row.weather) == ("x", 72, "none")
    assert row.mape == pytest.approx(100 * (tomorrow.load / tomorrow.actual - 1).abs().mean(), rel=1e-4)
    assert "vanilla" in db.report(tmp_path / "r.html", backtest="-b").read_text()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda db: db.run(days_ahead=20), "run --days-ahead 20"),
        (lambda db: db.run(series="z"), "run --series z"),
        (lambda db: db.run(as_of="2150-01-01"), "run --as-of 2150-01-01"),
        (lambda db: db.run(weather="sunny"), "run --weather sunny"),
        (lambda db: db.run(as_of="2024-01-01"), "run --as-of 2024-01-01"),
        (lambda db: db.apply("absent.toml"), "apply absent.toml"),
        (lambda db: db.ingest("load", "absent.csv"), "ingest load absent.csv"),
        (lambda db: db.ingest("forecast", "absent.csv"), "ingest forecast absent.csv"),
        (lambda db: db.sql("table nothing"), ["sql", "table nothing"]),
        (lambda db: db.report("absent/r.html"), "report -o absent/r.html"),
        (
            lambda db: db.backtest("b", model="blend", steps=3, **DAYS),
            "backtest --name b --model blend --steps 3 --from 2024-04-02 --to 2024-04-04",
        ),
    ],
)
def test_it_raises_what_the_command_prints(db, product, call, words):
    with pytest.raises(loadahead.errors.LoadaheadError) as raised:
        call(db)
    printed = product.attempt(*words.split() if isinstance(words, str) else words)
    assert printed.stderr.endswith(f"Error: {raised.value}\n")
    assert printed.exit_code == raised.value.exit_code


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda db: db.run(day_ahead=1), "Did you mean 'days_ahead'"),
        (lambda db: db.run(series=[]), "series is empty"),
        (lambda db: db.run(only_due="no"), "only_due must be True or False"),
        (lambda db: db.ingest("loads", LOAD), "Did you mean 'load'"),
        (lambda db: db.ingest("load", {"time": []}), "Give a pandas frame"),
        (lambda db: db.ingest("load", LOAD[:0]), "The frame has no values"),
        (lambda db: db.apply({"series": {"x": {"timezone": "Berlin"}}}), "series.x.timezone: unknown time zone"),
        (lambda db: db.sql("select %(a)s", {"b": 1}), "parameters do not fit"),
        (lambda db: loadahead.connect("postgresql://a:se@cret@localhost/b"), "is not a PostgreSQL URL"),
    ],
)
def test_a_wrong_call_is_explained(db, call, message):
    with pytest.raises(InputError, match=message):
        call(db)


def test_a_database_without_a_schema_is_refused_at_once(empty_url):
    with pytest.raises(DatabaseError, match="db upgrade"):
        loadahead.connect(empty_url)


def test_a_query_gives_typed_columns_even_with_no_rows_and_parameters_stay_values(db):
    db.ingest("load", LOAD)
    text = "x'; drop table load; -- 100%"
    for name, count in (("x", len(LOAD)), (text, 0)):
        rows = db.sql("select time, load from load where series = %(s)s order by time", {"s": name})
        assert (len(rows), str(rows.time.dt.tz), rows.load.dtype) == (count, "UTC", float)
    values = {"text": text, "at": LOAD.time[5].tz_convert(ZONE), "names": ["x", text], "n": np.int64(-1)}
    query = "select %(text)s, 1-%(n)s, load from load where time = %(at)s and series = any(%(names)s)"
    assert db.sql(query, values).values.tolist() == [[text, 2, LOAD.load[5]]]
    assert len(db.sql("select from series where series like 'x%'").columns) == 0


def test_a_query_changes_the_database_only_when_told_to(db):
    db.ingest("load", LOAD)
    query, first = "select delete_load('x', %(t)s, %(t)s)", {"t": LOAD.time[0]}
    with pytest.raises(InputError, match="would change the database"):
        db.sql(query, first)
    assert db.sql(query, first, write=True).values == [[1]]
    assert len(db.sql("table load")) == len(LOAD) - 1


def test_a_reader_can_query_and_no_password_is_shown(db, product):
    url = product.run("db", "url", "--reader").strip()
    reader = loadahead.connect(url)
    assert reader.sql("select series from series").series.tolist() == ["x"]
    assert url.split(":")[2].partition("@")[0] not in repr(reader)
    with pytest.raises(loadahead.errors.LoadaheadError, match="This role may not"):
        reader.ingest("load", LOAD)


def test_the_callers_logging_threads_environment_and_dict_are_left_as_they_were(db, monkeypatch):
    def state():
        loggers = [(one.level, one.propagate, *one.handlers) for one in map(logging.getLogger, ("", "loadahead"))]
        return loggers, dict(os.environ), repr(CONFIG), sys.modules["__main__"]

    monkeypatch.delenv("TF_NUM_INTRAOP_THREADS")
    db.ingest("load", LOAD)
    before = state()
    with threadpool_limits(2):
        pools = {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}
        assert db.apply(CONFIG) == "Nothing changed."
        db.backtest("b", model="vanilla", **DAYS)
        assert pools.items() <= {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}.items()
    assert state() == before


SCRIPT = """
import logging, sys
import pandas as pd
import loadahead

logging.basicConfig(format="mine: %(message)s", level=logging.INFO)
print("started")
db = loadahead.connect()
db.apply({"defaults": {"timezone": "UTC", "models": ["level"], "nowcast_models": []}, "series": {"x": {}, "y": {}}})
load = pd.read_csv("load.csv")
db.ingest("load", pd.concat([load, load.assign(series="y")]))
db.run(as_of="2024-04-05T09:00", workers=2)
print(db.backtest("b", model="level", start="2024-04-02", end="2024-04-03", days_ahead=1, workers=2).series.tolist())
print(db.sql("select count(*) from forecast_notes where cause = 'model'").values)
"""


def test_a_script_without_a_main_guard_runs_once_with_workers_a_plugin_and_a_progress_bar(embedded, site):
    site.install("mine", LEVEL, ["level"])
    embedded.write("load.csv", LOAD.to_csv(index=False))
    done = subprocess.run(
        [sys.executable, embedded.write("script.py", SCRIPT)],
        env=embedded.environment | {"TTY_COMPATIBLE": "1", "TERM": "xterm"},
        cwd=embedded.folder, capture_output=True, text=True,
    )  # fmt: skip
    assert done.stdout.splitlines() == ["started", "['x', 'x', 'y', 'y']", "[[0]]"], done.stderr
    assert "mine: y: level issued at" in done.stderr
    assert "Replaying" in done.stderr
