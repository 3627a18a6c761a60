from datetime import datetime

import click

from . import common


@click.command("run")
@common.series_option
@common.as_of_option
@common.days_ahead_option
@common.weather_option
@click.option(
    "--only-due", is_flag=True, help="Skip series whose latest issue is published, so cron can call it often."
)
@common.workers_option
@common.scheduler_option
def command(
    names: tuple[str, ...],
    as_of: datetime | None,
    days_ahead: int,
    weather: str,
    only_due: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """The daily job: features, train, forecast and score.

    Repeating an issue changes nothing. Without --as-of, issues missed in the last week are caught up.
    """
    from loadahead.workflows import daily

    with common.parallel_job(workers, scheduler) as pool:
        daily.run(pool, names, as_of, days_ahead, weather, only_due)
