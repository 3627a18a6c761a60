from pathlib import Path

import click

from . import common, reading


@click.command("report")
@common.series_option
@click.option("--backtest", metavar="NAME", help="Show this backtest in place of the live forecast.")
@click.option(
    "-o", "--output", type=reading.FILE, default="loadahead-report.html", show_default=True, help="The file to write."
)
@reading.demo_option
def command(names: tuple[str, ...], backtest: str | None, output: Path, demo: bool) -> None:
    """Write an HTML report.

    It is one file that works offline. The command prints its path.
    """
    from loadahead.report.document import write_report

    from .display import progress_bar

    with reading.session(demo) as connection, progress_bar("Reading") as advance:
        write_report(connection, output, names, backtest, advance)
    click.echo(output.absolute())
