"""Runs the current command as a job that is recorded in `job_runs`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from loadahead.options.parsing import given_words

if TYPE_CHECKING:
    from loadahead.database.connection import Connection
    from loadahead.parallel.workers import Workers


@contextmanager
def parallel_job(count: int | None, scheduler: str | None = None) -> Iterator["Workers"]:
    from loadahead.database.connection import database_url
    from loadahead.parallel.workers import Workers

    with logged_job() as connection, Workers(connection, database_url(), count, scheduler) as workers:
        yield workers


@contextmanager
def logged_job(url: str | None = None) -> Iterator["Connection"]:
    """A connection for the current command, whose outcome is recorded in `job_runs`."""
    from loadahead.database.job_log import job_connection

    context = click.get_current_context()
    with job_connection(url, context.command_path.partition(" ")[2], given_words(context)) as connection:
        yield connection


def confirm_deletion(holdings: str) -> None:
    try:
        click.confirm(f"Delete {holdings}? Only a backup brings them back.", abort=True, err=True)
    except click.Abort:
        hint = "" if sys.stdin.isatty() else " In a script, pass --yes."
        raise click.ClickException(f"Nothing was deleted.{hint}") from None
