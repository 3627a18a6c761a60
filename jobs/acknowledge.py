from datetime import datetime

import click

from loadahead.options.findings import acknowledge_options

from .common import logged_job
from .reading import demo_option, demo_url


@click.command("acknowledge")
@acknowledge_options
@demo_option
def command(finding_id: int, until: datetime, note: str, demo: bool) -> None:
    """Silence a finding until a time, or until it gets worse.

    `attention` gives the ID. The finding stays listed, but `notify` and `status` raise no alarm for it.
    """
    from loadahead.workflows.acknowledge import acknowledge

    with logged_job(demo_url() if demo else None) as connection:
        click.echo(acknowledge(connection, finding_id, until, note))
