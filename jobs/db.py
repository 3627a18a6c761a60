import shlex
from pathlib import Path

import click

FILE = click.Path(dir_okay=False, path_type=Path)


@click.group("db")
def command() -> None:
    """Set up, locate, stop, back up and restore the database."""


@command.command()
@click.option("--columnstore", is_flag=True, help="Have TimescaleDB compress data that is over three years old.")
def upgrade(columnstore: bool) -> None:
    """Create the schema, or bring it up to this release.

    Where the server has TimescaleDB, the large tables become hypertables. Your own views and grants stay.
    If another session is using the tables or views, it tries for 20 seconds and then names that session.
    """
    from loadahead.database import schema, timescale
    from loadahead.database.job_log import logged_afterwards

    owner = schema.owner_url()
    with logged_afterwards(owner, "db upgrade", "--columnstore" if columnstore else ""):
        changed = schema.upgrade(owner)
        click.echo(f"The schema is at {schema.REVISION}" + ("." if changed else " already."))
        with schema.connect(owner) as connection:
            if columnstore:
                timescale.enable_columnstore(connection)
            if tables := timescale.hypertables(connection):
                compressed = ", with the columnstore" if all(tables.values()) else ""
                click.echo(f"Hypertables{compressed}: {', '.join(sorted(tables))}.")


@command.command()
@click.option("--reader", is_flag=True, help="Print the URL of a role that can only read the public views.")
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


@command.command()
@click.argument("file", type=FILE)
def backup(file: Path) -> None:
    """Write the whole database to FILE. Other jobs can keep running.

    An earlier backup of that name is replaced once the new one is complete. No other file is ever overwritten.
    """
    from loadahead.database.backup import write_backup
    from loadahead.database.connection import open_connection
    from loadahead.database.job_log import logged
    from loadahead.database.schema import owner_url, stored_revision
    from loadahead.errors import DatabaseError
    from loadahead.support.logs import log

    # Any revision is accepted, since people back up just before an upgrade.
    with open_connection(owner := owner_url()) as connection:
        if stored_revision(connection) is None:
            raise DatabaseError("The database has no Loadahead schema, so there is nothing to back up.")
        with logged(connection, "db backup", shlex.quote(click.format_filename(file))):
            rows = write_backup(owner, file)
    log.info("Wrote %s rows to %s.", f"{rows:,}", click.format_filename(file))


@command.command()
@click.argument("file", type=FILE)
@click.option("--replace", is_flag=True, help="Delete all that Loadahead has stored in this database first.")
def restore(file: Path, replace: bool) -> None:
    """Fill the database from a backup, made on any server by this release or an earlier one."""
    from loadahead.database.backup import restore_backup
    from loadahead.database.job_log import logged_afterwards
    from loadahead.database.schema import owner_url

    owner, name = owner_url(), click.format_filename(file)
    with logged_afterwards(owner, "db restore", shlex.join([name, "--replace"] if replace else [name])):
        rows = restore_backup(owner, file, replace)
    click.echo(f"Restored {rows:,} rows from {name}.")
