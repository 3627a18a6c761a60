from datetime import datetime

import click

from loadahead.options.values import Moment, Note

from .common import logged_job

ONE_AT_A_TIME = "An adjustment is for one series. Adjust each in turn with --series, or adjust their total."


@click.command("adjust")
@click.option("--series", "names", multiple=True, metavar="NAME", help="The series. Its totals and parts follow it.")
@click.option("--tag", "tags", multiple=True, metavar="TAG", help="Instead of --series, if one series has this tag.")
@click.option("--from", "first", type=Moment(), help="The start of the span; local if it has no offset.")
@click.option("--until", type=Moment(), help="The end of the span. The interval that starts then is left alone.")
@click.option("--factor", type=float, metavar="X", help="Multiply the forecast: 1.05 is 5% more.")
@click.option("--add", "added", type=float, metavar="MW", help="Add this much; a negative number lowers it.")
@click.option("--set", "set_to", type=float, metavar="MW", help="Replace the forecast with this value.")
@click.option("--note", type=Note(), help="The reason, which is recorded with your name.")
@click.option("--withdraw", type=click.IntRange(0, 2**63 - 1), metavar="ID", help="Withdraw this adjustment.")
def command(
    names: tuple[str, ...],
    tags: tuple[str, ...],
    first: datetime | None,
    until: datetime | None,
    factor: float | None,
    added: float | None,
    set_to: float | None,
    note: str | None,
    withdraw: int | None,
) -> None:
    """Raise, lower or set the published forecast for a span.

    An adjustment also applies to later issues, until it is withdrawn. It never changes an interval that has
    ended. The view `adjustments` lists them all, and shows whether each one helped.
    """
    needed = {"--series": names or tags, "--from": first, "--until": until, "--note": note}
    amounts = sum(amount is not None for amount in (factor, added, set_to))
    if withdraw is not None:
        if amounts or any(needed.values()):
            raise click.UsageError("--withdraw takes an ID and no other option.")
    elif missing := [option for option, value in needed.items() if not value]:
        raise click.UsageError(f"An adjustment needs {', '.join(missing)}.")
    elif len(names) > 1:
        raise click.UsageError("Give one --series. Adjust each in turn, or adjust their total.")
    elif amounts != 1:
        raise click.UsageError("Give exactly one of --factor, --add and --set.")

    from loadahead.database.tags import only_one
    from loadahead.workflows import adjust

    with logged_job() as connection:
        if withdraw is not None:
            lines = adjust.withdraw(connection, withdraw)
        elif first and until and note and (name := only_one(connection, names, tags, ONE_AT_A_TIME)):
            lines = adjust.adjust(connection, name, first, until, note, factor, added, set_to)
    click.echo("\n".join(lines))
