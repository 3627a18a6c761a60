import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import cast

import click

from loadahead.options.values import OUTPUT_FILE

from .reading import DEMO_DATABASE

QUERIES_TO_TRY = (
    "select local_time, load, p10, p90 from forecast_latest where lead_days = 1 order by time",
    "select model, weather, mape, skill from leaderboard where lead_days = 1 and backtest is null order by rank",
)


@click.command("demo")
@click.option(
    "-o", "--output", type=OUTPUT_FILE, default="loadahead-demo.html", show_default=True, help="The report's file."
)
def command(output: Path) -> None:
    """Run everything on real data, in a database of its own.

    That database is on the embedded server, whatever LOADAHEAD_DATABASE_URL says, and each demo starts it afresh.
    """
    from loadahead.database.statements import statement
    from loadahead.support.atomic_files import check_writable
    from loadahead.workflows import demo

    output, program = output.absolute(), _program()
    check_writable(output)
    with tempfile.TemporaryDirectory() as folder:
        demo.write_inputs(Path(folder))
        click.echo(
            "The real electricity demand of Victoria, Australia, in 2014 (from the R package fpp2).\n"
            "The set has no weather forecasts, so observed temperatures stand in for them. Live errors will be larger."
        )
        with demo.fresh_database(DEMO_DATABASE) as url, _database(url), chdir(folder):
            _heading("Configure and import")
            _show("apply loadahead.toml")
            _show("ingest load load.csv")
            _show("ingest weather weather.csv")
            _heading("Run the daily job for a few days, then a nowcast")
            for issue in demo.ISSUES:
                _show(f"run --as-of {issue:%Y-%m-%dT%H:%M} --weather observed")
            _show(f"nowcast --as-of {demo.NOW:%Y-%m-%dT%H:%M}")
            _heading("Replay two months, each day seeing only the load known by then")
            first, last = demo.BACKTEST
            _show(f"backtest --name spring --model blend --from {first} --to {last} --weather observed")
            _heading(f"The week's peaks, as forecast at {demo.ISSUES[-1]:%H:%M on %d %B %Y}")
            _run("sql", statement("workflows/demo.peaks").decode())
            _heading("The report, to open in a browser")
            _run("report", "--output", str(output))
            _heading("The database, read-only, for psql or a BI tool")
            _run("db", "url", "--reader")
    _heading("Queries to try")
    for query in QUERIES_TO_TRY:
        click.echo(f'{program} sql --demo "{query}"')


def _heading(text: str) -> None:
    click.secho(f"\n{text}", bold=True)


def _show(line: str) -> None:
    click.secho(f"$ loadahead {line}", fg="cyan")
    _run(*line.split())


def _run(name: str, *arguments: str) -> None:
    """Run one of the ordinary jobs in this process."""
    root = click.get_current_context().find_root()
    job = cast(click.Command, cast(click.Group, root.command).get_command(root, name))
    with job.make_context(name, list(arguments), parent=root) as context:
        job.invoke(context)


@contextmanager
def _database(url: str) -> Iterator[None]:
    """Set aside the settings of the user's own database."""
    from loadahead.database.connection import URL_VARIABLE
    from loadahead.database.reader import PASSWORD_VARIABLE

    before = {name: os.environ.pop(name) for name in (URL_VARIABLE, PASSWORD_VARIABLE) if name in os.environ}
    os.environ[URL_VARIABLE] = url
    try:
        yield
    finally:
        del os.environ[URL_VARIABLE]
        os.environ.update(before)


def _program() -> str:
    """How the user can start this program. After `make demo` it is not on their PATH."""
    started, found = Path(sys.argv[0]), shutil.which("loadahead")
    if started.stem != "loadahead" or (found and Path(found).resolve() == started.resolve()):
        return "loadahead"
    return shlex.quote(str(started.absolute()))
