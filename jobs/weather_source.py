import click

from .common import confirm_deletion, logged_job


@click.group("weather-source")
def command() -> None:
    """Rename, join or delete the sources of weather forecasts.

    A source is created by its first import. These commands wait until running jobs have finished.
    """


@command.command()
@click.argument("old")
@click.argument("new")
@click.option("--join", is_flag=True, help="Merge OLD into the existing source NEW. This cannot be undone.")
def rename(old: str, new: str, join: bool) -> None:
    """Give a source another name. It keeps its forecasts, its bias and its weight."""
    from loadahead.ingest.storing.source_upkeep import rename_source

    with logged_job() as connection:
        lines = rename_source(connection, old, new, join)
    click.echo("\n".join(lines))


@command.command()
@click.argument("name")
@click.option("--yes", is_flag=True, help="Do not ask first.")
def delete(name: str, yes: bool) -> None:
    """Delete a source with all its forecasts. Only a backup brings it back."""
    from loadahead.database.schema import connect
    from loadahead.ingest.storing.source_upkeep import delete_source, describe_source

    if not yes:
        with connect() as connection:
            holdings = describe_source(connection, name)
        confirm_deletion(holdings)
    with logged_job() as connection:
        lines = delete_source(connection, name)
    click.echo("\n".join(lines))
