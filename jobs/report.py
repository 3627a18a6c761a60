from pathlib import Path

import click

from loadahead.options.report import report_options

from . import reading


@click.command("report")
@report_options
@reading.demo_option
def command(names: tuple[str, ...], backtests: tuple[str, ...], output: Path, demo: bool) -> None:
    """Write an HTML report.

    It is one file that works offline. The command prints its path.
    """
    from loadahead.progress import progress_bar
    from loadahead.report.document import write_report

    with reading.session(demo) as connection, progress_bar("Reading") as advance:
        write_report(connection, output, names, backtests, advance)
    click.echo(output.absolute())
