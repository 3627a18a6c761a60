from datetime import datetime

import click

from loadahead.domain.runs import WeatherSource
from loadahead.options.forecasting import (
    as_of_option,
    days_ahead_option,
    scheduler_option,
    series_options,
    weather_option,
    workers_option,
)

from .common import parallel_job


@click.command("train")
@series_options
@as_of_option
@days_ahead_option
@weather_option
@click.option("--force", is_flag=True, help="Train from scratch even if not due, such as after importing more history.")
@workers_option
@scheduler_option
def command(
    names: tuple[str, ...],
    tags: tuple[str, ...],
    as_of: datetime | None,
    days_ahead: int,
    weather: WeatherSource,
    force: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Train the models that are due.

    These are each series' day-ahead and nowcast models. They are stored in the database.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.workflows.train import train

    with parallel_job(workers, scheduler) as pool:
        train(pool, with_tagged(pool.connection, names, tags), as_of, days_ahead, weather, force)
