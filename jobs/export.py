from datetime import datetime
from pathlib import Path

import click

from loadahead.options.forecasting import series_options

from . import reading

DATE = click.DateTime(["%Y-%m-%d"])


@click.command("export")
@click.argument("view", default="forecast_latest")
@series_options
@click.option("--backtest", metavar="NAME", help="Only the rows of this backtest.")
@click.option("--from", "first", type=DATE, metavar="DATE", help="The first date; local where the view has local time.")
@click.option("--to", "last", type=DATE, metavar="DATE", help="The last date.")
@reading.format_option
@reading.output_option
@reading.demo_option
def command(
    view: str,
    names: tuple[str, ...],
    tags: tuple[str, ...],
    backtest: str | None,
    first: datetime | None,
    last: datetime | None,
    format_name: str | None,
    output: Path | None,
    demo: bool,
) -> None:
    """Write a public view to a file.

    VIEW is forecast_latest unless given. Without --output, CSV goes to standard output.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.delivery.formats import choose_format, write_result
    from loadahead.delivery.query import read_view

    format_name = choose_format(format_name, output, default="csv")
    if first and last and first > last:
        raise click.UsageError("--from must be on or before --to.")
    with reading.session(demo) as connection, connection.transaction():
        dates = (moment.date() if moment else None for moment in (first, last))
        write_result(
            read_view(connection, view, with_tagged(connection, names, tags), backtest, *dates), format_name, output
        )
