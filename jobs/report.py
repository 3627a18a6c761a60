from datetime import date
from pathlib import Path

import click

from loadahead.options.report import report_options, report_path

from . import reading


@click.command("report")
@report_options
@reading.demo_option
def command(
    names: tuple[str, ...],
    tags: tuple[str, ...],
    backtests: tuple[str, ...],
    month: date | None,
    output: Path | None,
    demo: bool,
) -> None:
    """Write an HTML report.

    It is one file that works offline. The command prints its path.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.pages.document import write_report
    from loadahead.support.progress import progress_bar

    output = report_path(output, month)
    with reading.session(demo) as connection, progress_bar("Reading") as advance:
        write_report(connection, output, with_tagged(connection, names, tags), backtests, month, advance)
    click.echo(output.absolute())
