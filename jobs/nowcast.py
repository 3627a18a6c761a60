from datetime import datetime

import click

from .common import Moment, parallel_job, series_option


@click.command("nowcast")
@series_option
@click.option("--as-of", type=Moment(), help="The issue time, rounded down to the meter's step. The default is now.")
@click.option(
    "--steps", type=click.IntRange(1, 1440), help="How many meter steps ahead. The default is six hours' worth."
)
@click.option(
    "--workers", type=click.IntRange(1, 1000), default=1, help="Processes to use; worth it for hundreds of series."
)
def command(names: tuple[str, ...], as_of: datetime | None, steps: int | None, workers: int) -> None:
    """Forecast the next minutes to hours.

    Run it after every reading. Repeating an issue changes nothing.
    """
    from loadahead.workflows.nowcast import nowcast

    with parallel_job(workers) as pool:
        nowcast(pool, names, as_of, steps)
