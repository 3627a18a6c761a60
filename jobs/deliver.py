import click

from loadahead.options.export import deliver_options

from .common import logged_job


@click.command("deliver")
@deliver_options
def command(names: tuple[str, ...], again: bool) -> None:
    """Send each delivery whose values differ from those last sent.

    NAMES are deliveries from the configuration; the default is all. `run` also sends them, as its last step.
    """
    from loadahead.workflows.deliver import deliver

    with logged_job() as connection:
        click.echo("\n".join(deliver(connection, names, again)))
