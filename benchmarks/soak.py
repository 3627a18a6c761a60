"""jobs/crontab under a simulated clock: a quiet month, and then sixty days with faults and two clock changes.

    python benchmarks/soak.py [MODEL]

The commands are the crontab's own, run in this process on an embedded server, but less often. Load and weather are
made up, and the weather comes from a local stand-in for Open-Meteo. It fails unless every day ends up with exactly one
published day-ahead forecast, and every forecast with a large error from a trouble in the grid has a note. `notify` must
send nothing in the quiet month, and report each trouble within a day.
"""

import argparse
import json
import multiprocessing
import os
import random
import re
import shlex
import sys
import threading
import time
from collections import Counter
from contextlib import chdir, suppress
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from loadahead.support.threads import limit_threads

limit_threads()
sys.path.append(str(Path(__file__).parents[1] / "tests"))

# ruff: noqa: E402

import pandas as pd
import psutil
import time_machine
from click.testing import CliRunner
from loadahead.jobs.main import cli

import soak_troubles
from harness import Installation, installation, print_markdown
from loadahead.database.embedded import EmbeddedServer
from soak_inbox import Inbox
from synthetic import load_rows, temperature_at, weather_rows

FIRST_DAY, DAYS, HISTORY_FROM = date(2024, 2, 20), 60, "2023-09-01"
QUIET_FROM = pd.Timestamp(FIRST_DAY, tz="UTC") - pd.Timedelta(days=31)
# The first issue comes before any weather forecast, which causes a notification.
SET_UP_AT = QUIET_FROM - pd.Timedelta(days=1)
TOWN = soak_troubles.Town(HISTORY_FROM, FIRST_DAY, DAYS)
ZONES = {"berlin": "Europe/Berlin", "new_york": "America/New_York"}
# New York's issue time does not exist on 10 March.
CONFIGURATION = """
[series.berlin]
timezone = "Europe/Berlin"
interval = "1h"
holidays = "DE"
stations = ["s"]
models = ["{model}"]

[series.new_york]
timezone = "America/New_York"
interval = "1h"
issue_time = "02:30"
models = ["vanilla"]
nowcast_models = ["persistence"]

[stations.s]
latitude = 52.5
longitude = 13.4
"""
# The UTC hours at which each job runs, in this order.
TURNS = {
    "ingest": (0, 6, 7, 8, 16), "fetch-weather": (3, 15), "run": range(24), "nowcast": (0, 8, 16), "score": (16,),
    "notify": (0, 8, 16), "prune": (4,), "db": (4,),
}  # fmt: skip
# The days of each fault, counted from the first.
FAULTS = {
    "the weather service is down": range(5, 9),
    "the meter is stuck": range(12, 14),
    "the machine is off": range(18, 21),
    "no load arrives": range(24, 26),
    "the stored models are damaged": [29],
    "the server is killed during a run": [32, 40, 51],
    "runs are killed": [2, 15, 35, 39, 47, 55],
    "two runs start at once": [3, 36, 41],
    "last night's backup is restored": [44],
}
# A pattern for each fault's notification. Two runs at once and a restore give none, and kills are checked separately.
TOLD_BY = {
    "the weather service is down": "`loadahead fetch-weather`: The last run failed",
    "the meter is stuck": r"berlin \(load\): ",
    "the machine is off": "was published late",
    "no load arrives": "affects 6 series .*no usable load reading",
    "the stored models are damaged": "the stored model could not be read",
}
KILL_WITHIN_SECONDS = 0.6


def has(fault: str) -> bool:
    return (pd.Timestamp.now("UTC").date() - FIRST_DAY).days in FAULTS[fault]


class WeatherService(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        now = pd.Timestamp.now("UTC")
        hours = pd.date_range(now.floor("D") - pd.Timedelta(days=2), periods=12 * 24, freq="h", unit="s")
        warmer = 1.5 * (hours > now)
        temperatures = TOWN.thermometer(hours, temperature_at(hours) + warmer, now)
        hourly = {"time": hours.asi8.tolist(), "temperature_2m": temperatures.tolist()}
        # A 400 is not retried, which saves the pauses.
        self.send_response(400 if has("the weather service is down") else 200)
        self.end_headers()
        self.wfile.write(json.dumps({"hourly": hourly}).encode())

    def log_message(self, *arguments: object) -> None:
        pass


def crontab_commands() -> dict[str, list[str]]:
    text = (Path(__file__).parents[1] / "jobs" / "crontab").read_text()
    lines = re.findall(r"^[^#\n].* loadahead ([^>\n]+)", text, re.MULTILINE)
    commands = [shlex.split(re.sub(r'"\$HOME.*"', "backup.zip", line)) for line in lines]
    return {words[0]: words for words in commands} | {"ingest": ["ingest", "load", "load.csv"]}


class Soak:
    def __init__(self, product: Installation) -> None:
        self.product, self.commands, self.chance = product, crontab_commands(), random.Random(0)
        self.server = EmbeddedServer()
        self.counts: Counter[str] = Counter()
        self.kills: list[pd.Timestamp] = []
        last = FIRST_DAY + pd.Timedelta(days=DAYS + 1)
        self.load = pd.concat([load_rows(HISTORY_FROM, last, series=name, zone=zone) for name, zone in ZONES.items()])
        self.load = self.load.reset_index(drop=True)
        stuck = (self.load.time - pd.Timestamp(FIRST_DAY, tz="UTC")).dt.days.isin(FAULTS["the meter is stuck"])
        self.load.loc[stuck & (self.load.series == "berlin"), "load"] = 987.6

    def job(self, *words: str, may_fail: bool = False) -> None:
        result = CliRunner().invoke(cli, words, prog_name="loadahead")
        self.counts["jobs"] += 1
        if result.exit_code and not may_fail:
            raise SystemExit(f"{pd.Timestamp.now('UTC'):%F %H:%M}: {' '.join(words)} failed:\n{result.output}")

    def import_load(self, since: pd.Timestamp, now: pd.Timestamp) -> None:
        arrived = self.load[self.load.time.between(since, now - pd.Timedelta(hours=1))]
        pd.concat([arrived, TOWN.readings(since, now)]).to_csv("load.csv", index=False)
        self.job(*self.commands["ingest"])

    def turn(self, now: pd.Timestamp) -> None:
        if now.hour == 6 and has("the stored models are damaged"):
            self.product.sql("update loadahead_private.fit set arrays = 'rubbish'")
        if now.hour == 12 and has("last night's backup is restored"):
            self.job("db", "restore", "--replace", "backup.zip")
        for name in (name for name, hours in TURNS.items() if now.hour in hours):
            if name == "ingest" and not has("no load arrives"):
                self.import_load(now - pd.Timedelta(days=5), now)
            elif name == "run" and now.hour in (6, 7, 8):
                self.disturbed_run()
            elif name != "ingest":
                self.job(*self.commands[name], may_fail=name == "fetch-weather" and has("the weather service is down"))

    def disturbed_run(self) -> None:
        """A run at an hour when an issue can be due, with the day's faults. The last run is cron's next attempt."""
        kills_job, kills_server = has("runs are killed"), has("the server is killed during a run")
        count = 2 if has("two runs start at once") else int(kills_job or kills_server)
        fork = multiprocessing.get_context("fork")
        options = {"may_fail": kills_server}
        runs = [fork.Process(target=self.job, args=self.commands["run"], kwargs=options) for _ in range(count)]
        for run in runs:
            run.start()
        if kills_job or kills_server:
            runs[0].join(self.chance.uniform(0.1, KILL_WITHIN_SECONDS))
            if runs[0].is_alive():
                self.counts["runs killed" if kills_job else "servers killed"] += 1
                runs[0].kill() if kills_job else self.kill_server()
        for run in runs:
            run.join()
            if run.exitcode and not kills_job:
                raise SystemExit("A run failed.")
        if kills_job or kills_server:
            self.look_after_kill()
        self.job(*self.commands["run"])

    def look_after_kill(self) -> None:
        """A run that is killed before it is logged has done nothing, so no notification is expected."""
        time.sleep(KILL_WITHIN_SECONDS)
        now = pd.Timestamp.now("UTC")
        self.job(*self.commands["nowcast"])
        if (
            self.product.sql("select status from job_runs where job = 'run' order by id desc limit 1").status[0]
            != "succeeded"
        ):
            self.kills.append(now)
        self.job(*self.commands["notify"])

    def kill_server(self) -> None:
        server = self.server.process()
        for process in (server, *server.children()):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        while self.server.process():
            time.sleep(0.05)

    def troubles(self) -> dict[str, tuple[pd.Timestamp, str]]:
        """Each trouble's start, and a pattern for its notification."""
        starts = {fault: pd.Timestamp(FIRST_DAY, tz="UTC") + pd.Timedelta(days=FAULTS[fault][0]) for fault in TOLD_BY}
        # Nothing can be sent before the machine is on again.
        starts["the machine is off"] += pd.Timedelta(days=len(FAULTS["the machine is off"]))
        faults = {fault: (starts[fault], pattern) for fault, pattern in TOLD_BY.items()}
        killed = {f"a run is killed on {time:%F %H:%M}": (time, "`loadahead run`: The last run") for time in self.kills}
        return faults | killed | TOWN.troubles()


def check(product: Installation, last_day: date) -> pd.DataFrame:
    rows = []
    for name, zone in ZONES.items():
        issues = product.sql(
            """
            select (issued_at at time zone %s)::date as day, bool_or(late) as late, max(fallback) as fallback
            from forecast where series = %s and published and kind = 'day-ahead' group by issued_at, model order by 1
            """,
            zone,
            name,
        )
        issues = issues[issues.day >= FIRST_DAY]
        assert issues.day.tolist() == list(pd.date_range(FIRST_DAY, last_day).date), f"{name}: not one issue a day"
        span = [
            pd.Timestamp(day + pd.Timedelta(days=1), tz=zone) for day in (FIRST_DAY, last_day + pd.Timedelta(days=1))
        ]
        values = product.sql(
            "select time, lead_days, load, actual from forecast_day_ahead "
            "where series = %s and time >= %s and time < %s order by time",
            name,
            *span,
        )
        assert values.time.tolist() == list(pd.date_range(*span, freq="h", inclusive="left")), f"{name}: a hole"
        assert (values.lead_days == 1).all(), f"{name}: an older issue stands in"
        mape = 100 * (values.load / values.actual - 1).abs().mean()
        rows.append((name, len(issues), int(issues.late.sum()), int(issues.fallback.notna().sum()), mape))
    assert product.sql("select id from job_runs where status = 'running'").empty
    return pd.DataFrame(rows, columns=["series", "published issues", "late", "with a fallback", "day-ahead MAPE %"])


def main(model: str) -> None:
    service = HTTPServer(("127.0.0.1", 0), WeatherService)
    threading.Thread(target=service.serve_forever, daemon=True).start()
    turns = pd.date_range(SET_UP_AT + pd.Timedelta(minutes=32), periods=24 * (DAYS + 32), freq="h")
    inbox = Inbox()
    with installation() as product, chdir(product.folder), time_machine.travel(turns[0].timestamp()) as clock:
        os.environ.pop("LOADAHEAD_DATABASE_URL", None)
        os.environ.update(product.environment, LOADAHEAD_WORKERS="1", LOADAHEAD_WEATHER_API_KEY="")
        os.environ["LOADAHEAD_WEATHER_URL"] = f"http://127.0.0.1:{service.server_port}"
        os.environ["LOADAHEAD_NOTIFY"] = inbox.url
        product.apply((CONFIGURATION + soak_troubles.CONFIGURATION).format(model=model))
        product.ingest("weather", weather_rows(HISTORY_FROM, SET_UP_AT.date()))
        soak = Soak(product)
        soak.import_load(soak.load.time.min(), turns[0])
        for now in turns:
            clock.move_to(now.timestamp())
            if not has("the machine is off"):
                soak.turn(now)
            if now.hour == 10:
                print(f"{now:%F}", file=sys.stderr)
        print_markdown(check(product, turns[-1].date()))
        print_markdown(TOWN.judge(product))
    print_markdown(pd.DataFrame([soak.counts | Counter(messages=len(inbox.messages))]))
    for sent_at, text in inbox.messages:
        print(f"{sent_at:%F %H:%M}\n{text}\n", file=sys.stderr)
    waits = inbox.hours_until_told(soak.troubles())
    print_markdown(waits.reset_index().rename(columns={"index": "trouble"}), decimals=0)
    assert not inbox.between(QUIET_FROM, pd.Timestamp(FIRST_DAY, tz="UTC")), "a message in the quiet month"
    assert waits.notna().all(), f"not told within a day: {', '.join(waits.index[waits.isna()])}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="blend")
    main(parser.parse_args().model)
