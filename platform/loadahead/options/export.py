"""The options of `export` and `deliver`."""

import re
from collections.abc import Mapping
from typing import Any

import click

from loadahead.domain.exports import FORMATS, STAMPS, UNITS, ExportRequest, Shape
from loadahead.options.forecasting import series_options
from loadahead.options.values import OUTPUT_FILE, Duration, together

DATE = click.DateTime(["%Y-%m-%d"])


class Days(click.ParamType):
    name = "days"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[int, int]:
        # In a URL, a plus sign arrives as a space.
        match = re.fullmatch(r" *([+-]?\d{1,3})(?:\.\. *([+-]?\d{1,3}))?", value)
        if not match or int(match[1]) > int(match[2] or match[1]):
            self.fail(f"{value!r} is not a day. Write +1 for tomorrow, 0 for today, or a range like 1..7.", param, ctx)
        return int(match[1]), int(match[2] or match[1])


output_option = click.option(
    "-o", "--output", type=OUTPUT_FILE, help="Write to this file, in the format that its name gives."
)
format_option = click.option(
    "--format", "format_name", type=click.Choice(FORMATS), help="The output format. Only `table` rounds its numbers."
)
request_options = together(
    series_options,
    click.option("--backtest", metavar="NAME", help="Only the rows of this backtest."),
    click.option(
        "--from",
        "first",
        type=DATE,
        metavar="DATE",
        help="The first date. It is local if the view has local time, and otherwise UTC.",
    ),
    click.option("--to", "last", type=DATE, metavar="DATE", help="The last date, which is included."),
    click.option(
        "--day", "days", type=Days(), metavar="N", help="Local days from today: +1 is tomorrow, and 1..7 is a range."
    ),
    click.option(
        "--step", type=Duration(), help="The length of a row, such as 15min, 1h or 1d. The default is each series' own."
    ),
    click.option(
        "--stamps",
        type=click.Choice(STAMPS),
        default="start",
        help="Whether `time` marks a step's start (default) or end.",
    ),
    click.option(
        "--unit",
        type=click.Choice(list(UNITS)),
        default="MW",
        help="Mean power (MW is the default), or each step's energy.",
    ),
    click.option(
        "--columns", multiple=True, metavar="A,B", help="Only these columns, after key columns such as series and time."
    ),
    click.option(
        "--require-fresh",
        is_flag=True,
        help="Write nothing and exit with 1, unless the newest scheduled issue covers all the dates.",
    ),
)
export_options = together(
    click.argument("view", default="forecast_latest"), request_options, format_option, output_option
)
deliver_options = together(
    click.argument("names", nargs=-1),
    click.option("--again", is_flag=True, help="Send the newest values even if they were sent before."),
)


def as_export_request(view: str, given: Mapping[str, Any]) -> ExportRequest:
    """`given` is what `request_options` parse to."""
    columns = tuple(name.strip() for listed in given["columns"] for name in listed.split(","))
    first, last = (moment.date() if moment else None for moment in (given["first"], given["last"]))
    shape = Shape(given["step"], given["stamps"], given["unit"], columns)
    return ExportRequest(
        view,
        given["names"],
        given["tags"],
        given["backtest"],
        first,
        last,
        given["days"],
        shape,
        given["require_fresh"],
    )
