"""What `compare` prints."""

import click

from loadahead.delivery.text_table import table_lines
from loadahead.domain.runs import Kind
from loadahead.features.mean_interval import FEWEST_DAYS
from loadahead.pages.wording import decimals_for
from loadahead.workflows.compare import Comparison, Difference

from .display import SHOWN_MINUTES

HEADERS = ("days", "intervals", "MAE A", "MAE B", "B - A", "95% interval", "change %", "better")


def print_comparison(names: tuple[str, str], comparison: Comparison) -> None:
    def lead_text(lead: int) -> str:
        return f"day +{lead}" if comparison.kind == Kind.DAY_AHEAD else f"{lead} min"

    click.echo(f"A is {names[0]!r} ({comparison.models[0]}) and B is {names[1]!r} ({comparison.models[1]}).")
    click.echo(f"Errors are in MW. A confidence interval needs {FEWEST_DAYS} days.")
    for one in comparison.series:
        shown = {*SHOWN_MINUTES, min(one.by_lead), max(one.by_lead), one.lead}
        leads = [lead for lead in one.by_lead if comparison.kind == Kind.DAY_AHEAD or lead in shown]
        digits = decimals_for(one.by_lead[one.lead].first_mae) + 1
        click.echo("\n".join(["", f"{one.series}, overall:", *one.caveats]))
        _print_table("lead", {lead_text(lead): one.by_lead[lead] for lead in leads}, digits)
        click.echo(f"\n{one.series}, {lead_text(one.lead)} by month:")
        _print_table("month", {f"{month:%Y-%m}": row for month, row in one.by_month.items()}, digits)
    if comparison.unshared:
        click.echo(f"\nThe backtests share no scored interval of {', '.join(comparison.unshared)}.")


def _print_table(key: str, differences: dict[str, Difference], digits: int) -> None:
    rows = [[label, *_cells(row, digits)] for label, row in differences.items()]
    click.echo("\n".join(table_lines([key, *HEADERS], rows, [False, *(name != "better" for name in HEADERS)])))


def _cells(row: Difference, digits: int) -> list[object]:
    interval, better = "", "too few days"
    if row.margin is not None:
        interval = f"{row.change - row.margin:+z.{digits}f} to {row.change + row.margin:+z.{digits}f}"
        better = "unclear" if abs(row.change) <= row.margin else "A" if row.change > 0 else "B"
    errors = (f"{row.first_mae:.{digits}f}", f"{row.second_mae:.{digits}f}", f"{row.change:+z.{digits}f}")
    percent = f"{100 * row.change / row.first_mae:+z.1f}" if row.first_mae else ""
    return [row.days, row.samples, *errors, interval, percent, better]
