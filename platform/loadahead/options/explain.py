"""The options of `explain`."""

from datetime import date

import click

from loadahead.options.values import together


def _day(context: click.Context, parameter: click.Parameter, text: str | None) -> date | None:
    if text is None:
        return None
    day: date = click.DateTime(["%Y-%m-%d"]).convert(text, parameter, context).date()
    if not 1900 < day.year < 2200:
        raise click.BadParameter(f"The year {day.year} is out of range.")
    return day


explain_options = together(
    click.option(
        "--series", "names", multiple=True, metavar="NAME", help="The series. It may be left out if there is only one."
    ),
    click.option(
        "--tag", "tags", multiple=True, metavar="TAG", help="Instead of --series, if one series has this tag."
    ),
    click.option(
        "--date",
        "day",
        callback=_day,
        metavar="DATE",
        help="The local day. By default the day after the newest issue, or for `actual` the day before it.",
    ),
    click.option(
        "--against",
        type=click.Choice(["day-before", "previous-issue", "actual"]),
        help="What to compare the forecast with. The default is `actual` for a past day, and else `day-before`.",
    ),
)
