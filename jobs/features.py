from datetime import datetime

import click

from loadahead.options.forecasting import series_options, workers_option
from loadahead.options.values import Moment

from .common import parallel_job


@click.command("features")
@series_options
@click.option("--as-of", type=Moment(), help="Ignored. Every date is refreshed, using only the data before it.")
@workers_option
def command(names: tuple[str, ...], tags: tuple[str, ...], as_of: datetime | None, workers: int | None) -> None:
    """Refresh flags, system weather and its bias.

    Only the times affected by new or revised readings are refreshed. The other jobs do this themselves when needed.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.workflows.features import features

    with parallel_job(workers) as pool:
        features(pool, with_tagged(pool.connection, names, tags))
