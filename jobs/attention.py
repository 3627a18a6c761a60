import shutil
import sys
import textwrap
from typing import Any
from zoneinfo import ZoneInfo

import click

from loadahead.options.forecasting import series_options

from .reading import demo_option, session, warn_of_own_database, with_demo_option


@click.command("attention")
@series_options
@demo_option
def command(names: tuple[str, ...], tags: tuple[str, ...], demo: bool) -> None:
    """List what needs a person, the most urgent first.

    It prints the view loadahead.attention: one finding for each cause, ranked by severity and by the load at stake.
    """
    from loadahead.database.tags import with_tagged
    from loadahead.workflows.attention import open_findings

    with session(demo) as connection:
        findings = open_findings(connection, with_tagged(connection, names, tags))
    for finding in findings:
        detail = with_demo_option(finding.detail) if demo else finding.detail
        click.echo(f"{_heading(finding)}\n{_indented(detail)}\n")
    if demo:
        warn_of_own_database(finding.detail for finding in findings)
    if waiting := [finding for finding in findings if finding.severity == "act" and not finding.acknowledged_until]:
        acknowledge = f"loadahead acknowledge{' --demo' * demo} ID --until TIME --note TEXT"
        click.echo(f"{len(waiting)} to act on. To silence one for a while: {acknowledge}")
    else:
        click.echo("Nothing else needs attention." if findings else "Nothing needs attention.")


def _heading(finding: Any) -> str:
    from loadahead.delivery.notices import power

    zone = ZoneInfo(finding.timezone)
    facts = [
        finding.severity.upper(),
        finding.series or (finding.series_count and f"{finding.series_count} series"),
        finding.cause,
        finding.mw is not None and power(finding.mw),
        finding.since and f"since {finding.since.astimezone(zone):%F %H:%M %Z}",
        f"ID {finding.id}",
        finding.acknowledged_until
        and f"acknowledged by {finding.acknowledged_by} until {finding.acknowledged_until.astimezone(zone):%F %H:%M}",
    ]
    return f"{finding.rank}. " + " | ".join(str(fact) for fact in facts if fact)


def _indented(detail: str) -> str:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    return textwrap.fill(detail, width, initial_indent="   ", subsequent_indent="   ", break_on_hyphens=False)
