"""The options of `report`."""

import click

from loadahead.options.forecasting import series_options
from loadahead.options.values import OUTPUT_FILE, together

report_options = together(
    series_options,
    click.option(
        "--backtest",
        "backtests",
        multiple=True,
        metavar="NAME",
        help="Show this backtest in place of the live forecast. Repeatable.",
    ),
    click.option(
        "-o",
        "--output",
        type=OUTPUT_FILE,
        default="loadahead-report.html",
        show_default=True,
        help="The file to write.",
    ),
)
