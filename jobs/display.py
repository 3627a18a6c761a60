"""Tables for a terminal."""

import shutil
import sys
from collections.abc import Iterable, Sequence
from numbers import Number
from typing import TYPE_CHECKING, Any

import click

from loadahead.delivery.text_table import table_lines

if TYPE_CHECKING:
    from loadahead.workflows.backtest import Summary

# A nowcast has dozens of leads; the summary shows the first and these.
SHOWN_MINUTES = (15, 30, 60, 120, 180, 360)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    rows = list(rows)
    numeric = [any(isinstance(row[position], Number) for row in rows) for position in range(len(headers))]
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    click.echo("\n".join(table_lines(headers, rows, numeric, width)))


def print_backtest(summary: "Summary") -> None:
    labels = ", ".join(f"{count} {label}" for label, count in summary.weather.most_common())
    click.echo(f"Issues by the weather they were given: {labels}.")
    if summary.weather["observed"]:
        click.echo("Observed weather stood in for forecasts, so live errors will be larger.")
    if not summary.errors:
        click.echo("No load is stored for the forecast times, so there is nothing to score.")
        return
    minutes = [row.lead_minutes for row in summary.errors if row.lead_minutes]
    shown = {None, *SHOWN_MINUTES, min(minutes, default=None), max(minutes, default=None)}
    headers = [
        "series",
        "lead",
        "intervals",
        "MAE MW",
        "MAPE %",
        "naive MAPE %",
        "skill %",
        "peak APE %",
        "in p10-p90 %",
    ]
    rows = [
        [row.series, f"{row.lead_minutes} min" if row.lead_minutes else f"day +{row.lead_days}", *row[3:]]
        for row in summary.errors
        if row.lead_minutes in shown
    ]
    used = [position for position in range(len(headers)) if any(row[position] is not None for row in rows)]
    print_table([headers[position] for position in used], ([row[position] for position in used] for row in rows))
