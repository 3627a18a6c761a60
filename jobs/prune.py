from datetime import timedelta

import click

from loadahead.options.forecasting import series_options
from loadahead.options.values import Duration

from .common import logged_job


@click.command("prune")
@series_options
@click.option("--older-than", type=Duration(), default="30d", show_default=True, help="The age of nowcasts to thin.")
@click.option(
    "--weather-older-than",
    type=Duration(),
    default="30d",
    show_default=True,
    help="The age of weather forecasts to thin. With --series or --tag, none are thinned.",
)
@click.option("--backtest", "backtests", multiple=True, metavar="NAME", help="Only drop this backtest. Repeatable.")
@click.option("--dry-run", is_flag=True, help="Count what would be deleted, and delete nothing.")
def command(
    names: tuple[str, ...],
    tags: tuple[str, ...],
    older_than: timedelta,
    weather_older_than: timedelta,
    backtests: tuple[str, ...],
    dry_run: bool,
) -> None:
    """Thin old nowcasts and weather forecasts, and drop unused models and backtests.

    These are always kept: readings, day-ahead forecasts, daily and monthly accuracy, the values in nowcast_latest, and
    the weather forecasts that were the newest at a series' issue times.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.workflows.prune import drop_backtests, prune

    if backtests and (names or tags):
        raise click.UsageError("A backtest is dropped whole, so --series and --tag do not go with --backtest.")
    with logged_job() as connection:
        gone = (
            drop_backtests(connection, backtests, dry_run)
            if backtests
            else prune(connection, with_tagged(connection, names, tags), older_than, weather_older_than, dry_run)
        )
    listed = ", ".join(f"{count:,} {thing}{'' if count == 1 else 's'}" for thing, count in gone.items() if count)
    click.echo(f"{'Would delete' if dry_run else 'Deleted'} {listed or 'nothing'}.")
