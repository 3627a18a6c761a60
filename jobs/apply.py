from pathlib import Path

import click

from .common import logged_job


@click.command("apply")
@click.argument("file", type=click.Path(path_type=Path), default="loadahead.toml")
def command(file: Path) -> None:
    """Store a configuration file and say what changed.

    It never drops data. A series that FILE no longer lists is skipped by jobs until it is listed again.
    """
    from loadahead.config.file import read_config
    from loadahead.workflows.apply import apply_config

    with logged_job() as connection:
        changes = apply_config(connection, read_config(file))
    click.echo("\n".join(changes) or "Nothing changed.")
