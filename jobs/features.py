from datetime import datetime

import click

from .common import Moment, parallel_job, series_option, workers_option


@click.command("features")
@series_option
@click.option(
    "--as-of", type=Moment(), help="Accepted as by other jobs. Every date is refreshed, each from its own past."
)
@workers_option
def command(names: tuple[str, ...], as_of: datetime | None, workers: int | None) -> None:
    """Refresh flags, system weather and its bias.

    Only what new or revised readings touch is redone. The other jobs do this themselves when it is needed.
    """
    from loadahead.workflows import daily

    with parallel_job(workers) as pool:
        daily.features(pool, names)
