"""The demo's database and delivery folder, which are separate from the user's own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from psycopg import sql

from loadahead.database.connection import open_connection
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.schema import embedded_database, upgrade


@contextmanager
def fresh_database(name: str) -> Iterator[str]:
    """The URL of an empty database on the embedded server. A second demo waits until this one is done."""
    with open_connection(EmbeddedServer().url("postgres")) as server:
        server.execute("select pg_advisory_lock(hashtext('loadahead demo'))")
        server.execute(sql.SQL("drop database if exists {} with (force)").format(sql.Identifier(name)))
        url = embedded_database(name)
        upgrade(url)
        yield url


def delivery_folder() -> Path:
    """Beside the embedded server's files, so that it lasts as long as the demo's database."""
    folder = EmbeddedServer().home / "demo-deliveries"
    folder.mkdir(exist_ok=True)
    return folder
