import click

from .common import confirm_deletion, logged_job


@click.group("series")
def command() -> None:
    """Rename or delete a series.

    Both wait for the jobs that are running. Afterwards, make the same change in loadahead.toml.
    """


@command.command()
@click.argument("old")
@click.argument("new")
def rename(old: str, new: str) -> None:
    """Give a series another name. It keeps its readings, models, forecasts and scores."""
    from loadahead.workflows.rename_series import rename_series

    with logged_job() as connection:
        lines = rename_series(connection, old, new)
    click.echo("\n".join(lines))


@command.command()
@click.argument("name")
@click.option("--yes", is_flag=True, help="Do not ask first.")
def delete(name: str, yes: bool) -> None:
    """Delete a series with its readings, models, forecasts and scores. Only a backup brings it back."""
    from loadahead.database.schema import connect
    from loadahead.workflows.delete_series import delete_series, describe_deletion

    if not yes:
        with connect() as connection:
            holdings = describe_deletion(connection, name)
        confirm_deletion(holdings)
    with logged_job() as connection:
        lines = delete_series(connection, name)
    click.echo("\n".join(lines))
