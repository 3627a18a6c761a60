from datetime import datetime

import click

from loadahead.domain.runs import WeatherSource
from loadahead.options.forecasting import run_options

from .common import parallel_job


@click.command("run")
@run_options
def command(
    names: tuple[str, ...],
    tags: tuple[str, ...],
    as_of: datetime | None,
    days_ahead: int,
    weather: WeatherSource,
    only_due: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """The daily job: features, train, forecast, score and deliver.

    Repeating an issue changes nothing. Without --as-of, issues and updates missed in the last week are caught up,
    except those from before a change of the schedule.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.support.memory import heavy_imports

    with parallel_job(workers, scheduler) as pool:
        with heavy_imports():
            from loadahead.workflows.run import run
        run(pool, with_tagged(pool.connection, names, tags), as_of, days_ahead, weather, only_due)
