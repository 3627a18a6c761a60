from datetime import date

import click

from loadahead.options.explain import explain_options

from .reading import demo_option, session


@click.command("explain")
@explain_options
@demo_option
def command(names: tuple[str, ...], tags: tuple[str, ...], day: date | None, against: str | None, demo: bool) -> None:
    """Say why a day's forecast differs from another, or from the actual load.

    It gives the difference by cause, at the peak and for the day's energy. The function loadahead.forecast_change has
    the figures for each interval.
    """
    from loadahead.database.tags import only_one
    from loadahead.pages.explanation import explain

    with session(demo) as connection:
        explanation = explain(connection, only_one(connection, names, tags), day, against)
    click.echo(explanation.text())
