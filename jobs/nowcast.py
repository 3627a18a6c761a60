from datetime import datetime

import click

from loadahead.options.forecasting import nowcast_options

from .common import parallel_job


@click.command("nowcast")
@nowcast_options
def command(
    names: tuple[str, ...], tags: tuple[str, ...], as_of: datetime | None, steps: int | None, workers: int
) -> None:
    """Forecast the next minutes to hours.

    Run it after every reading. Repeating it changes nothing, unless a late reading has arrived since.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.support.memory import heavy_imports

    with parallel_job(workers) as pool:
        with heavy_imports():
            from loadahead.workflows.nowcast import nowcast
        nowcast(pool, with_tagged(pool.connection, names, tags), as_of, steps)
