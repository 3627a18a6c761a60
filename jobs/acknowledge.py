from datetime import datetime

import click

from loadahead.options.findings import acknowledge_options

from .common import logged_job


@click.command("acknowledge")
@acknowledge_options
def command(finding_id: int, until: datetime, note: str) -> None:
    """Silence a finding until a time, or until it gets worse.

    `attention` gives the ID. The finding stays listed, but `notify` and `status` no longer call anyone for it.
    """
    from loadahead.workflows.acknowledge import acknowledge

    with logged_job() as connection:
        click.echo(acknowledge(connection, finding_id, until, note))
