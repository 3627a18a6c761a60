import click


@click.group("db")
def command() -> None:
    """Set up, locate, stop, back up and restore the database."""


@command.command()
def upgrade() -> None:
    """Create the schema, or bring it up to this release."""
    from loadahead.database import schema
    from loadahead.database.connection import database_url, is_embedded

    before = schema.upgrade(schema.embedded_database() if is_embedded() else database_url())
    click.echo(f"The schema is at {schema.REVISION}" + (" already." if before == schema.REVISION else "."))


@command.command()
def url() -> None:
    """Print the database's URL."""
    from loadahead.database.connection import database_url
    from loadahead.database.schema import connect

    connect().close()
    click.echo(database_url())


@command.command()
def stop() -> None:
    """Stop the embedded server. The next job starts it again."""
    from loadahead.database.embedded import EmbeddedServer

    click.echo("Stopped the embedded database." if EmbeddedServer().stop() else "The embedded database is not running.")
