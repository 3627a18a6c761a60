"""The options of `report`."""

import re
from datetime import date
from pathlib import Path
from typing import Any

import click

from loadahead.options.forecasting import series_options
from loadahead.options.values import OUTPUT_FILE, together


class Month(click.ParamType):
    """Converts to the month's first day, which is also how the views represent a month."""

    name = "YYYY-MM"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        if not (parts := re.fullmatch(r"((?:19|20|21)\d\d)-(0?[1-9]|1[0-2])(-01)?", value)):
            self.fail(f"{value!r} is not a month. Write it like 2025-06.", param, ctx)
        return date(int(parts[1]), int(parts[2]), 1)


def report_path(output: Path | None, month: date | None) -> Path:
    """A month's report has a name of its own, so that it does not replace the daily one."""
    return output or Path(str(OUTPUT_FILE(f"loadahead-{month:%Y-%m}.html" if month else "loadahead-report.html")))


report_options = together(
    series_options,
    click.option(
        "--backtest",
        "backtests",
        multiple=True,
        metavar="NAME",
        help="Show this backtest in place of the live forecast. Repeatable.",
    ),
    click.option("--month", type=Month(), help="Show how accurate the published forecast was in this month."),
    click.option(
        "-o",
        "--output",
        type=OUTPUT_FILE,
        help="The file to write. By default loadahead-report.html, or with --month loadahead-YYYY-MM.html.",
    ),
)
