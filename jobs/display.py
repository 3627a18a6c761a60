"""Tables and progress bars for a terminal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Number
from typing import TYPE_CHECKING, Any

import click
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from loadahead.workflows.backtest import Summary

# A nowcast has dozens of leads; the summary shows the first and these.
SHOWN_MINUTES = (15, 30, 60, 120, 180, 360)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], decimals: int = 2) -> None:
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, header in enumerate(headers):
        numeric = any(isinstance(row[position], Number) for row in rows)
        table.add_column(Text(header), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        cells = ("" if v is None else f"{v:.{decimals}f}" if isinstance(v, float) else str(v) for v in row)
        table.add_row(*map(Text, cells))
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 1000
    console.print(table)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes each further fraction done. Without a terminal nothing is shown."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(title, total=1)
        yield lambda fraction: progress.advance(task, fraction)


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
