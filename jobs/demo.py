import io
import logging
import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, cast

import click

from loadahead.options.values import OUTPUT_FILE

from .reading import DEMO_DATABASE

if TYPE_CHECKING:
    from loadahead.workflows.demo.fleet import Fleet

QUERIES_TO_TRY = (
    "select local_time, load, p10, p90 from forecast_latest where series = 'victoria' and lead_days = 1 order by time",
    "select series, tags, peak, limit_chance, recent_wape, cause from fleet order by series",
)


@click.command("demo")
@click.option(
    "-o", "--output", type=OUTPUT_FILE, default="loadahead-demo.html", show_default=True, help="The report's file."
)
@click.option(
    "--files",
    "kind",
    type=click.Choice(["tutorial", "operator", "network", "retailer"]),
    help="Do not run the demo. Write the practice files for this page of the manual into the working folder.",
)
def command(output: Path, kind: str | None) -> None:
    """Import, forecast and report on real data, in a separate database.

    The demo also adds a small made-up fleet on today's date, for the desk.

    Its database is on the embedded server, even if LOADAHEAD_DATABASE_URL is set. Each demo replaces the last one.
    """
    from loadahead.support.atomic_files import check_writable
    from loadahead.workflows.demo import places, practice, victoria
    from loadahead.workflows.demo.fleet import Fleet

    if kind:
        click.echo(f"Wrote {', '.join(practice.write_files(kind, Path()))}.")
        return
    output, program = output.absolute(), _program()
    check_writable(output)
    with tempfile.TemporaryDirectory() as folder:
        victoria.write_inputs(Path(folder))
        click.echo(
            "The real electricity demand of Victoria, Australia, in 2014 (from the R package fpp2).\n"
            "It has no weather forecasts, so observed temperatures are used instead. Live errors will be larger."
        )
        with places.fresh_database(DEMO_DATABASE) as url, _own_settings(url), chdir(folder):
            _forecast_victoria(output)
            _forecast_fleet(Fleet.at(datetime.now(UTC)))
            _heading("The database, read-only, for psql or a BI tool")
            _run("db", "url", "--reader")
    _heading("Queries to try")
    for query in QUERIES_TO_TRY:
        click.echo(f'{program} sql --demo "{query}"')
    _heading("Open the desk in a browser")
    click.echo(f"{program} serve --demo")


def _forecast_victoria(report: Path) -> None:
    from loadahead.database.statements import statement
    from loadahead.workflows.demo import victoria

    _heading("Configure and import")
    _show("apply loadahead.toml")
    _show("ingest load load.csv")
    _show("ingest weather weather.csv")
    _heading("Run the daily job for a few days, then a nowcast")
    for issue in victoria.ISSUES:
        _show(f"run --as-of {issue:%Y-%m-%dT%H:%M} --weather observed")
    _show(f"nowcast --as-of {victoria.NOW:%Y-%m-%dT%H:%M}")
    _heading("Backtest two months, each day with only the load that was known then")
    first, last = victoria.BACKTEST
    _show(f"backtest --name spring --model blend --from {first} --to {last} --weather observed")
    _heading(f"The week's peaks, as forecast at {victoria.ISSUES[-1]:%H:%M on %d %B %Y}")
    _run("sql", statement("workflows/demo.peaks").decode())
    _heading("The report, to open in a browser")
    _run("report", "--output", str(report))


def _forecast_fleet(fleet: "Fleet") -> None:
    from loadahead.support.progress import progress_bar
    from loadahead.workflows.demo import places, victoria
    from loadahead.workflows.demo.fleet import SERIES, TAG

    _heading("A made-up fleet on today's date, for the desk")
    click.echo(
        f"The load, weather and events of these series are invented, and each has the tag {TAG}:\n"
        f"{', '.join(SERIES)}. Their time zone is {fleet.clock}, where it is morning now."
    )
    deliveries = places.delivery_folder()
    fleet.write_inputs(Path(), victoria.CONFIGURATION, deliveries)
    steps = fleet.commands()
    with progress_bar("Forecasting") as advance:
        for words in steps:
            with _quietly():
                _run(*words)
            advance(1 / len(steps))
    click.echo(f"They have four weeks of forecasts and two adjustments. Tomorrow's forecast is in {deliveries}.")
    _heading("What needs attention in the made-up fleet")
    _show("attention --demo")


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
def _quietly() -> Iterator[None]:
    """Print only errors, unless -v is given. The jobs' warnings are shown later by `attention`."""
    from loadahead.support.logs import log

    if click.get_current_context().find_root().params["verbose"]:
        yield
        return
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        log.setLevel(level)


@contextmanager
def _own_settings(url: str) -> Iterator[None]:
    """Hide the settings of the user's own database, and do not record the user as the adjustments' author."""
    from loadahead.database.connection import URL_VARIABLE
    from loadahead.database.embedded import OWNER
    from loadahead.database.reader import PASSWORD_VARIABLE

    own = {URL_VARIABLE: url, "LOADAHEAD_AUTHOR": OWNER}
    before = {name: os.environ.pop(name) for name in (*own, PASSWORD_VARIABLE) if name in os.environ}
    os.environ.update(own)
    try:
        yield
    finally:
        for name in own:
            del os.environ[name]
        os.environ.update(before)


def _program() -> str:
    """How the user can start this program. After `make demo` it is not on their PATH."""
    started, found = Path(sys.argv[0]), shutil.which("loadahead")
    if started.stem != "loadahead" or (found and Path(found).resolve() == started.resolve()):
        return "loadahead"
    return shlex.quote(str(started.absolute()))
