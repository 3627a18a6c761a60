from typing import Any

import click

from loadahead.options.backtest import as_replay, backtest_options

from .common import parallel_job


@click.command("backtest")
@backtest_options
def command(
    name: str,
    names: tuple[str, ...],
    tags: tuple[str, ...],
    hindsight: bool,
    replace: bool,
    workers: int | None,
    scheduler: str | None,
    **_: Any,
) -> None:
    """Replay past issues of one model and score them.

    Each issue sees only what was known at its time. No other job needs to run first.
    """
    from loadahead.database.catalog import find_series
    from loadahead.database.tags import with_tagged
    from loadahead.support.progress import progress_bar
    from loadahead.workflows.backtest import backtest

    from .display import print_backtest

    replay = as_replay(click.get_current_context())
    with parallel_job(workers, scheduler) as pool, progress_bar("Replaying") as advance:
        chosen = find_series(pool.connection, with_tagged(pool.connection, names, tags))
        summary = backtest(pool, name, chosen, replay, replace, hindsight, advance)
    print_backtest(summary)
