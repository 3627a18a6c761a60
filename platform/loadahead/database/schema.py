"""Upgrading a database to this release's schema, and refusing to use one that has another schema."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import psycopg
from psycopg import sql

from loadahead.database import definitions, timescale
from loadahead.database.connection import Connection, create_database, database_url, is_embedded, open_connection
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.reader import close_to_strangers, grant_views, limit_idling
from loadahead.database.statements import execute
from loadahead.database.upgrade_locks import lock_everything, wait_for_other_upgrades
from loadahead.errors import DatabaseError

MIGRATIONS = Path(str(files("loadahead.migrations")))
# Read from the file names, because importing Alembic would slow every job.
REVISION = max(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def owner_url() -> str:
    """The URL of the user's database, with or without a schema. The embedded one is created if need be."""
    return embedded_database() if is_embedded() else database_url()


def connect(url: str | None = None) -> Connection:
    """A connection to a database at this release's schema. The embedded one is set up on first use."""
    if url is None and is_embedded():
        return _connect_embedded()
    return require_current(open_connection(url or database_url()))


def embedded_database(name: str = "loadahead") -> str:
    """The URL of a database on the embedded server, created if need be."""
    server = EmbeddedServer()
    create_database(server.url("postgres"), name)
    return server.url(name)


def stored_revision(connection: Connection) -> str | None:
    if not execute(connection, "database/schema.is_installed").rowcount:
        return None
    return next((row.version_num for row in execute(connection, "database/schema.revision")), None)


def is_current(connection: Connection) -> bool:
    """Whether the tables, views and functions are those of this release."""
    return stored_revision(connection) == REVISION and definitions.are_current(connection)


def upgrade(url: str) -> bool:
    """Migrate the tables and replace the views and functions, in one transaction. Returns whether anything changed.

    If there is nothing to do, it takes no lock that could conflict with a reader or a job.
    """
    with open_connection(url) as connection:
        if _needs_upgrade(connection):
            wait_for_other_upgrades(connection)
            if _needs_upgrade(connection):
                with migrating(connection):
                    return True
        grant_views(connection)
    return False


def _needs_upgrade(connection: Connection) -> bool:
    _refuse_newer_database(connection)
    timescale.install(connection)
    whole = is_current(connection) and definitions.are_all_there(connection)
    return not whole or bool(timescale.still_plain(connection))


@contextmanager
def migrating(connection: Connection) -> Iterator[Callable[[str], None]]:
    """A transaction that ends by migrating to this release's schema, and then closes the connection.

    It yields a function that migrates to an earlier revision first, as a restore needs.
    """
    from alembic import command
    from alembic.config import Config
    from sqlalchemy import NullPool, create_engine

    connection.row_factory, named_rows = psycopg.rows.tuple_row, connection.row_factory
    connection.autocommit = False
    engine = create_engine("postgresql+psycopg://", creator=lambda: connection, poolclass=NullPool)
    with engine.begin() as transaction:
        connection.row_factory = named_rows
        lock_everything(connection)
        config = Config(attributes={"connection": transaction})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))

        def migrate(revision: str) -> None:
            _create_schemas(connection)
            command.upgrade(config, revision)
            timescale.make_hypertables(connection)

        yield migrate
        migrate("head")
        definitions.replace_all(connection)
        close_to_strangers(connection)
        grant_views(connection)
        limit_idling(connection)
        connection.commit()


def _create_schemas(connection: Connection) -> None:
    """Avoids `if not exists`, which needs the right to create schemas even when they exist already."""
    for row in execute(connection, "database/schema.missing_schemas").fetchall():
        connection.execute(sql.SQL("create schema {}").format(sql.Identifier(row.name)))


def _connect_embedded() -> Connection:
    try:
        connection = open_connection(database_url())
    except DatabaseError:
        connection = open_connection(embedded_database())
    if stored_revision(connection) is None:
        upgrade(database_url())
    return require_current(connection)


def require_current(connection: Connection) -> Connection:
    try:
        if is_current(connection):
            return connection
        _refuse_newer_database(connection)
        revision = stored_revision(connection)
        state = (
            "has no Loadahead schema yet" if revision is None
            else "has other views and functions than this release" if revision == REVISION
            else f"is at schema {revision}, older than {REVISION}"
        )  # fmt: skip
        raise DatabaseError(f"The database {state}. Run `loadahead db upgrade`.")
    except BaseException:
        connection.close()
        raise


def _refuse_newer_database(connection: Connection) -> None:
    refuse_newer(stored_revision(connection))
    definitions.refuse_newer(connection)


def refuse_newer(revision: str | None, holder: str = "The database") -> None:
    if revision is not None and revision > REVISION:
        raise DatabaseError(
            f"{holder} is at schema {revision}, newer than this release's {REVISION}. Upgrade Loadahead."
        )
