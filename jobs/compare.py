import click

from loadahead.options.forecasting import series_options

from .common import logged_job


@click.command("compare")
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@series_options
@click.option(
    "--lead",
    type=click.IntRange(0),
    help="The lead to show by month: in days, or for nowcasts in minutes. The default is 1 day or 60 minutes.",
)
def command(first: str, second: str, names: tuple[str, ...], tags: tuple[str, ...], lead: int | None) -> None:
    """Compare two backtests on the intervals that they share.

    It prints B's mean absolute error minus A's, by lead and by month. The 95% confidence interval allows for
    correlation between the errors of neighbouring days.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.workflows.compare import compare

    from .comparison_table import print_comparison

    with logged_job() as connection:
        comparison = compare(connection, (first, second), with_tagged(connection, names, tags), lead)
    print_comparison((first, second), comparison)
