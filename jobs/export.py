from pathlib import Path
from typing import Any

import click

from loadahead.options.export import as_export_request, export_options

from . import reading


@click.command("export")
@export_options
@reading.demo_option
def command(view: str, format_name: str | None, output: Path | None, demo: bool, **given: Any) -> None:
    """Write a public view to a file.

    VIEW is forecast_latest unless given. Without --output, CSV goes to standard output.

    --step, --stamps and --unit apply to forecast_latest, forecast_day_ahead, nowcast_latest, forecast and load.
    """
    from loadahead.delivery.export import read_export
    from loadahead.delivery.formats import choose_format, write_result

    format_name, request = choose_format(format_name, output, default="csv"), as_export_request(view, given)
    with reading.session(demo) as connection, connection.transaction():
        write_result(read_export(connection, request), format_name, output)
