"""Bringing a database to this release's schema, and refusing one that is not there."""

import re
import tomllib
from graphlib import TopologicalSorter
from importlib.resources import files
from pathlib import Path

import psycopg
from psycopg import sql

from loadahead.database.connection import Connection, create_database, database_url, is_embedded, open_connection
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.statements import SQL_FOLDER, execute
from loadahead.errors import DatabaseError

MIGRATIONS = Path(str(files("loadahead.migrations")))
# Read from the file names, because importing Alembic would slow every job.
REVISION = max(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def connect(url: str | None = None) -> Connection:
    """A connection to a database at this release's schema. The embedded one is set up on first use."""
    if url is None and is_embedded():
        return _connect_embedded()
    return _checked(open_connection(url or database_url()))


def embedded_database(name: str = "loadahead") -> str:
    """The URL of a database on the embedded server, created if need be."""
    server = EmbeddedServer()
    create_database(server.url("postgres"), name)
    return server.url(name)


def stored_revision(connection: Connection) -> str | None:
    if not execute(connection, "queries/schema.is_installed").rowcount:
        return None
    return next((row.version_num for row in execute(connection, "queries/schema.revision")), None)


def upgrade(url: str) -> str | None:
    """Migrate the tables and replace the views and functions, in one transaction. Returns the revision before."""
    from alembic import command
    from alembic.config import Config
    from sqlalchemy import NullPool, create_engine

    connection = open_connection(url)
    execute(connection, "queries/schema.lock")
    connection.row_factory, named_rows = psycopg.rows.tuple_row, connection.row_factory
    connection.autocommit = False
    engine = create_engine("postgresql+psycopg://", creator=lambda: connection, poolclass=NullPool)
    with engine.begin() as transaction:
        connection.row_factory = named_rows
        before = stored_revision(connection)
        _refuse_newer(before)
        # SQLAlchemy commits only a transaction in which it ran something itself.
        transaction.exec_driver_sql(
            "create schema if not exists loadahead_private; create schema if not exists loadahead"
        )
        config = Config(attributes={"connection": transaction})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, "head")
        _replace_views_and_functions(connection)
        _describe_columns(connection)
    return before


def _connect_embedded() -> Connection:
    try:
        connection = open_connection(database_url())
    except DatabaseError:
        connection = open_connection(embedded_database())
    if stored_revision(connection) is None:
        upgrade(database_url())
    return _checked(connection)


def _checked(connection: Connection) -> Connection:
    revision = stored_revision(connection)
    if revision == REVISION:
        return connection
    connection.close()
    _refuse_newer(revision)
    state = "has no Loadahead schema yet" if revision is None else f"is at schema {revision}, older than {REVISION}"
    raise DatabaseError(f"The database {state}. Run `loadahead db upgrade`.")


def _refuse_newer(revision: str | None) -> None:
    if revision is not None and revision > REVISION:
        raise DatabaseError(
            f"The database is at schema {revision}, newer than this release's {REVISION}. Upgrade Loadahead."
        )


def _replace_views_and_functions(connection: Connection) -> None:
    """Each file defines the object it is named for, and is run after the files whose objects it names."""
    paths = sorted([*SQL_FOLDER.glob("functions/*.sql"), *SQL_FOLDER.glob("views/*.sql")])
    texts = {path: path.read_text("utf-8") for path in paths}
    defined_in = {
        name: path
        for path, text in texts.items()
        for name in re.findall(r"create or replace (?:view|function|procedure) (\w+\.\w+)", text)
    }
    needs = {
        path: sorted({defined_in[n] for n in re.findall(r"loadahead\w*\.\w+", text) if n in defined_in} - {path})
        for path, text in texts.items()
    }
    for path in TopologicalSorter(needs).static_order():
        connection.execute(texts[path].encode())


def _describe_columns(connection: Connection) -> None:
    """Give each public column that its view's file leaves undescribed the common meaning of its name."""
    meanings = tomllib.loads((SQL_FOLDER / "columns.toml").read_text("utf-8"))
    for view, column in execute(connection, "queries/schema.public_columns").fetchall():
        described = f"comment on column loadahead.{view}.{column} "
        source = SQL_FOLDER / "views" / f"{view}.sql"
        if column in meanings and source.exists() and described not in source.read_text("utf-8").replace("\n", " "):
            target = sql.Identifier("loadahead", view, column)
            connection.execute(sql.SQL("comment on column {} is {}").format(target, meanings[column]))
