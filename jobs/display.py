"""Tables for a terminal."""

import shutil
import sys
from collections.abc import Iterable, Sequence
from datetime import time
from numbers import Number
from typing import TYPE_CHECKING, Any

import click

from loadahead.delivery.text_table import table_lines

if TYPE_CHECKING:
    from loadahead.issuing.what_if import Answer
    from loadahead.store.what_ifs import DayChange
    from loadahead.workflows.backtest import Summary

# A nowcast has dozens of leads; the summary shows the first and these.
SHOWN_MINUTES = (15, 30, 60, 120, 180, 360)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    rows = list(rows)
    numeric = [any(isinstance(row[position], Number) for row in rows) for position in range(len(headers))]
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    click.echo("\n".join(table_lines(headers, rows, numeric, width)))


def print_what_ifs(answers: Iterable["Answer"]) -> None:
    for position, answer in enumerate(answers):
        click.echo("\n" * bool(position) + f"{answer.series.name}: {answer.what_if}")
        click.echo(
            "\n".join(_what_if_lines(answer) if answer.days else ["The series is out of service on all these days."])
        )


def _what_if_lines(answer: "Answer") -> Iterable[str]:
    size = max(abs(day.peak) for day in answer.days)
    decimals = sum(size < bound for bound in (1000, 100, 10, 1, 0.1))
    figures = {
        "peak": ("peak MW", decimals),
        "energy": ("energy MWh", max(decimals - 1, 0)),
        "limit_chance": ("over limit %", 0),
        "low_limit_chance": ("under low limit %", 0),
    }
    columns = [["day", *map(_day_label, answer.days)]]
    for name, (header, digits) in figures.items():
        if any(getattr(day, name) is not None for day in answer.days):
            for field, title, form in ((name, header, f"z.{digits}f"), (f"{name}_change", "change", f"+z.{digits}f")):
                values = (getattr(day, field) for day in answer.days)
                columns.append([title, *("" if value is None else format(value, form) for value in values)])
    headers, *rows = zip(*columns, strict=True)
    yield from table_lines(headers, rows, [False] + [True] * (len(headers) - 1))
    yield from answer.remarks


def _day_label(day: "DayChange") -> str:
    since = f" from {day.local_start:%H:%M}" if day.local_start.time() > time() else ""
    return f"{day.date:%a %F}{since}{', adjusted' * day.adjusted}"


def print_backtest(summary: "Summary") -> None:
    labels = ", ".join(f"{count} {label}" for label, count in summary.weather.most_common())
    click.echo(f"Issues by the weather they were given: {labels}.")
    if summary.weather["observed"]:
        click.echo("Observed weather was used instead of forecasts, so live errors will be larger.")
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
