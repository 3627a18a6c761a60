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
@click.option("--reader", is_flag=True, help="That of a role which can only read the public views.")
def url(reader: bool) -> None:
    """Print the database's URL."""
    from loadahead.database.connection import database_url
    from loadahead.database.reader import reader_url
    from loadahead.database.schema import connect

    connect().close()
    click.echo(reader_url(database_url()) if reader else database_url())


@command.command()
def stop() -> None:
    """Stop the embedded server. The next job starts it again."""
    from loadahead.database.embedded import EmbeddedServer

    click.echo("Stopped the embedded database." if EmbeddedServer().stop() else "The embedded database is not running.")
