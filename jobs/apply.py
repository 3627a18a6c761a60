from pathlib import Path

import click

from .common import logged_job


@click.command("apply")
@click.argument("file", type=click.Path(path_type=Path), default="loadahead.toml")
def command(file: Path) -> None:
    """Store a configuration file and say what changed.

    No data is deleted. Jobs skip a series that FILE leaves out, until you list it again.
    """
    from loadahead.config.file import read_config
    from loadahead.workflows.apply import apply_config

    with logged_job() as connection:
        changes = apply_config(connection, read_config(file))
    click.echo("\n".join(changes) or "Nothing changed.")
