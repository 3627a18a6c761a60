"""The option --demo and the connection of the jobs that read the public views."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from .main import Jobs

if TYPE_CHECKING:
    from loadahead.database.connection import Connection

DEMO_DATABASE = "loadahead_demo"
SUGGESTION = re.compile("`loadahead ([a-z-]+)")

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


def with_demo_option(detail: str) -> str:
    """Adds --demo to each suggested command that has the option."""
    return SUGGESTION.sub(lambda found: found[0] + " --demo" * _takes_demo(found[1]), detail)


def warn_of_own_database(details: Iterable[str]) -> None:
    if not all(_takes_demo(name) for detail in details for name in SUGGESTION.findall(detail)):
        click.echo("Commands shown without --demo have no such option. They act on your own database, not on the demo.")


def _takes_demo(name: str) -> bool:
    job = Jobs().get_command(click.get_current_context(), name)
    return job is not None and any(option.name == "demo" for option in job.params)
