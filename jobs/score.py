from datetime import datetime

import click

from loadahead.options.forecasting import series_options, workers_option
from loadahead.options.values import Moment

from .common import parallel_job


@click.command("score")
@series_options
@click.option("--as-of", type=Moment(), help="Score only the days up to this time. The default is all.")
@workers_option
def command(names: tuple[str, ...], tags: tuple[str, ...], as_of: datetime | None, workers: int | None) -> None:
    """Compare forecasts with the actual load.

    It updates the accuracy views for days with new forecasts, or with new or revised readings.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.workflows.score import score

    with parallel_job(workers) as pool:
        score(pool, with_tagged(pool.connection, names, tags), as_of)
