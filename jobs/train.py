from datetime import datetime

import click

from . import common


@click.command("train")
@common.series_option
@common.as_of_option
@common.days_ahead_option
@common.weather_option
@click.option(
    "--force", is_flag=True, help="Train from scratch even if it is not due, as after importing more history."
)
@common.workers_option
@common.scheduler_option
def command(
    names: tuple[str, ...],
    as_of: datetime | None,
    days_ahead: int,
    weather: str,
    force: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Train the models that are due.

    These are each series' day-ahead and nowcast models. They are stored in the database.
    """
    from loadahead.workflows import daily

    with common.parallel_job(workers, scheduler) as pool:
        daily.train(pool, names, as_of, days_ahead, weather, force)
