from datetime import datetime

import click

from loadahead.options.findings import acknowledge_options
from loadahead.options.parsing import given_words

from .reading import demo_option, demo_url


@click.command("acknowledge")
@acknowledge_options
@demo_option
def command(finding_id: int, until: datetime, note: str, demo: bool) -> None:
    """Silence a finding until a time, or until it gets worse.

    `attention` gives the ID. The finding stays listed, but `notify` and `status` raise no alarm for it.
    """
    from loadahead.database.job_log import job_connection
    from loadahead.workflows.acknowledge import acknowledge

    arguments = given_words(click.get_current_context())
    with job_connection(demo_url() if demo else None, "acknowledge", arguments) as connection:
        click.echo(acknowledge(connection, finding_id, until, note))
