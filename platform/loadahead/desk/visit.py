"""One request's connection, as the person who is signed in."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from statistics import mode
from typing import Any
from zoneinfo import ZoneInfo

from flask import g, request
from psycopg import IsolationLevel
from werkzeug.exceptions import NotFound

from loadahead.database.connection import Connection
from loadahead.database.public_session import may_call
from loadahead.database.statements import execute, refusals_as_input_errors
from loadahead.desk.access.guards import SignedOut
from loadahead.desk.rendering import render
from loadahead.desk.state import desk
from loadahead.desk.turns import Turns
from loadahead.errors import LoginRefused, suggest
from loadahead.pages.source import Source


class NoSeriesChosen(Exception):
    """A page about one series was asked for without its name."""


@dataclass
class Visit:
    connection: Connection
    now: datetime
    snapshot_at: float | None

    @cached_property
    def series(self) -> dict[str, Any]:
        """The rows of the view `series`, by name."""
        return {row.series: row for row in execute(self.connection, "workflows/report.series")}

    @cached_property
    def in_service(self) -> dict[str, Any]:
        return {
            name: row
            for name, row in self.series.items()
            if row.active and (row.ends is None or row.ends >= self.now.astimezone(ZoneInfo(row.timezone)).date())
        }

    @cached_property
    def zone(self) -> ZoneInfo:
        """The most common time zone in the fleet, used for anything that is not about one series."""
        return ZoneInfo(mode([row.timezone for row in self.in_service.values()] or ["UTC"]))

    def local(self, moment: datetime, name: str | None = None) -> datetime:
        return moment.astimezone(ZoneInfo(self.series[name].timezone) if name in self.series else self.zone)

    def source(self, name: str | None = None) -> Source:
        """By default, the series named in the URL."""
        if not (name := name or request.args.get("name")):
            raise NoSeriesChosen
        if name not in self.series:
            raise NotFound(f"There is no series {name!r}. {suggest(name, self.series)}")
        return Source(self.connection, self.series[name], None)

    def whole_fleet(self, view: str) -> list[Any]:
        """The rows of a fleet-wide view, from the statement of the same name in sql/workflows/report.sql."""
        return desk().fleet_views.rows(self.connection, view, g.arrived, self.snapshot_at)

    def may_call(self, function: str) -> bool:
        return may_call(self.connection, function)

    def render(self, template: str, **shown: Any) -> str:
        return render(template, visit=self, **shown)


@contextmanager
def session_connection(turns: Turns) -> Iterator[Connection]:
    """The password is checked anew each time, so a role that loses its login is signed out at once."""
    with turns.taken():
        try:
            connection = desk().database.connect(g.session.login)
        except LoginRefused:
            desk().sessions.end(g.session)
            raise SignedOut from None
        with connection:
            yield connection


@contextmanager
def reading() -> Iterator[Visit]:
    """One snapshot, so that a job that ends meanwhile cannot leave the page half old and half new."""
    with session_connection(desk().page_turns) as connection:
        connection.isolation_level, snapshot_at = IsolationLevel.REPEATABLE_READ, time.monotonic()
        with connection.transaction():
            yield Visit(connection, datetime.now(UTC), snapshot_at)


@contextmanager
def writing() -> Iterator[Visit]:
    """Each statement commits by itself, unless the caller opens a transaction."""
    with session_connection(desk().page_turns) as connection, refusals_as_input_errors():
        execute(connection, "desk/session.writable")
        yield Visit(connection, datetime.now(UTC), None)
