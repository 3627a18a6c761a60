"""Bringing a database to this release's schema, and refusing one that is not there."""

import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from graphlib import TopologicalSorter
from importlib.resources import files
from pathlib import Path

import psycopg
from psycopg import sql

from loadahead.database import timescale
from loadahead.database.connection import Connection, create_database, database_url, is_embedded, open_connection
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.reader import grant_views
from loadahead.database.statements import SQL_FOLDER, execute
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
    with migrating(url) as (connection, _):
        before = stored_revision(connection)
        refuse_newer(before)
    return before


@contextmanager
def migrating(url: str) -> Iterator[tuple[Connection, Callable[[str], None]]]:
    """A transaction that ends with this release's schema, and a function that migrates to a revision on the way."""
    from alembic import command
    from alembic.config import Config
    from sqlalchemy import NullPool, create_engine

    with open_connection(url) as connection:
        execute(connection, "queries/schema.lock")
        timescale.install(connection)
        connection.row_factory, named_rows = psycopg.rows.tuple_row, connection.row_factory
        connection.autocommit = False
        engine = create_engine("postgresql+psycopg://", creator=lambda: connection, poolclass=NullPool)
        with engine.begin() as transaction:
            connection.row_factory = named_rows
            config = Config(attributes={"connection": transaction})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))

            def migrate(revision: str) -> None:
                _create_schemas(connection)
                command.upgrade(config, revision)
                timescale.make_hypertables(connection)

            yield connection, migrate
            migrate("head")
            _replace_views_and_functions(connection)
            _describe_columns(connection)
            grant_views(connection)
            connection.commit()


def _create_schemas(connection: Connection) -> None:
    """`if not exists` would not do: it needs the right to create schemas even where an administrator made them."""
    for row in execute(connection, "queries/schema.missing_schemas").fetchall():
        connection.execute(sql.SQL("create schema {}").format(sql.Identifier(row.name)))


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
    refuse_newer(revision)
    state = "has no Loadahead schema yet" if revision is None else f"is at schema {revision}, older than {REVISION}"
    raise DatabaseError(f"The database {state}. Run `loadahead db upgrade`.")


def refuse_newer(revision: str | None, holder: str = "The database") -> None:
    if revision is not None and revision > REVISION:
        raise DatabaseError(
            f"{holder} is at schema {revision}, newer than this release's {REVISION}. Upgrade Loadahead."
        )


def defined_objects() -> dict[str, Path]:
    """Each of this release's views and functions by its qualified name, with its file."""
    paths = sorted([*SQL_FOLDER.glob("functions/*.sql"), *SQL_FOLDER.glob("views/*.sql")])
    definition = re.compile(r"create or replace (?:view|function|procedure) (\w+\.\w+)")
    return {name: path for path in paths for name in definition.findall(path.read_text("utf-8"))}


def _replace_views_and_functions(connection: Connection) -> None:
    """Each file is run after the files whose objects it names."""
    defined_in = defined_objects()
    texts = {path: path.read_text("utf-8") for path in defined_in.values()}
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
