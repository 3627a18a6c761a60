"""The option --demo and the connection of the jobs that read the public views."""

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from loadahead.database.connection import Connection

DEMO_DATABASE = "loadahead_demo"


demo_option = click.option("--demo", is_flag=True, help="Use the database that `loadahead demo` filled.")


def session(demo: bool, writable: bool = False) -> "Connection":
    from loadahead.database.public_session import public_session

    return public_session(demo_url() if demo else None, writable)


def demo_url() -> str:
    from loadahead.database.connection import open_connection
    from loadahead.database.schema import embedded_database, is_current
    from loadahead.errors import InputError

    url = embedded_database(DEMO_DATABASE)
    with open_connection(url) as connection:
        if not is_current(connection):
            raise InputError("There is no demo database for this release yet. Run `loadahead demo`.")
    return url
