"""Reads lines of `URL PAUSE_AT WORD...`, and runs each as a job in a forked process. See test_kill.py."""

import os
import signal
import sys
from importlib import import_module
from multiprocessing import RawValue

import psycopg
from loadahead.jobs.main import cli

for module in ("alembic.command", "loadahead.ingest.importer", "loadahead.workflows.run", "loadahead.config.file"):
    import_module(module)
import_module("loadahead.models.dayahead.baselines.vanilla")


def pausing(method, count, pause_at):
    def counted(*arguments, **options):
        count.value += 1
        if count.value == pause_at:
            os.kill(os.getpid(), signal.SIGSTOP)
        return method(*arguments, **options)

    return counted


def run_job(url, pause_at, words, count):
    os.environ["LOADAHEAD_DATABASE_URL"] = url
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for name in ("execute", "executemany", "copy"):
        setattr(psycopg.Cursor, name, pausing(getattr(psycopg.Cursor, name), count, pause_at))
    try:
        cli(words, prog_name="loadahead")
    except SystemExit as ending:
        os._exit(ending.code)
    finally:
        os._exit(99)


for line in sys.stdin:
    url, pause_at, *words = line.split()
    statements = RawValue("i", 0)
    if (pid := os.fork()) == 0:
        run_job(url, int(pause_at), words, statements)
    while os.WIFSTOPPED(status := os.waitpid(pid, os.WUNTRACED)[1]):
        print("paused", pid, flush=True)
    print("ended", os.waitstatus_to_exitcode(status), statements.value, flush=True)
