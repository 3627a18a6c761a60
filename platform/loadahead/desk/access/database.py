"""Connecting as the person who signed in. The desk has no rights of its own, so the database's grants decide."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from loadahead.database import definitions
from loadahead.database.connection import Connection, database_url, is_embedded, open_connection
from loadahead.database.embedded import EmbeddedServer
from loadahead.database.job_log import local_author, sign_changes
from loadahead.database.public_session import as_public
from loadahead.database.schema import connect, require_current
from loadahead.database.statements import execute
from loadahead.errors import DatabaseError, LoginRefused

# The parts of a URL that say who connects, and not where to.
IDENTITY_OPTIONS = ("user", "password", "passfile", "options")


class PasswordUnchecked(DatabaseError):
    """The server let a role in without asking for its password, so anyone could claim to be it."""


class OtherRelease(DatabaseError):
    """The views and functions are not those that this desk was written for."""


@dataclass(frozen=True)
class Login:
    """A role and its password. Both are None for the embedded server's owner, who signs in with the printed link."""

    role: str | None = None
    password: str | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        return self.role or local_author() or "owner"


@dataclass(frozen=True)
class Database:
    url: Callable[[], str]
    is_embedded: bool

    @classmethod
    def embedded(cls, name: str) -> "Database":
        """The desk never restarts the server, since an open page would then undo `db stop`."""
        return cls(lambda: EmbeddedServer().last_url(name), is_embedded=True)

    @classmethod
    def configured(cls) -> "Database":
        """The URL needs no role. If it has the owner's role, a schema of another release is refused at start-up."""
        if is_embedded():
            with connect() as connection:
                return cls.embedded(connection.info.dbname)
        url = database_url()
        try:
            connection = open_connection(url)
        except DatabaseError:
            return cls(lambda: url, is_embedded=False)
        with suppress(psycopg.errors.InsufficientPrivilege):
            require_current(connection).close()
        return cls(lambda: url, is_embedded=False)

    def connect(self, login: Login) -> Connection:
        """A read-only public session, whose statements and waits for locks are limited."""
        connection = self._as_owner() if login.role is None else self._as_role(login.role, login.password or "")
        if not definitions.are_current(connection):
            connection.close()
            raise OtherRelease(
                "The database and the desk are of different releases. Run `loadahead db upgrade`, and restart the desk."
            )
        execute(as_public(connection), "desk/session.limits")
        return connection

    def _as_owner(self) -> Connection:
        connection = open_connection(self.url())
        sign_changes(connection)
        return connection

    def _as_role(self, role: str, password: str) -> Connection:
        # If either is empty, libpq would take it from the desk's own environment.
        if not role or not password or "\0" in role + password:
            raise LoginRefused("The role or the password is missing.")
        place = {key: value for key, value in conninfo_to_dict(self.url()).items() if key not in IDENTITY_OPTIONS}
        try:
            connection = open_connection(make_conninfo("", **place, user=role, password=password))
        except DatabaseError as error:
            # The role is removed from the logged reason, since people sometimes type their password in its field.
            raise type(error)(re.sub(r'(role|user) ".*"', "the role", str(error))) from None
        if not connection.pgconn.used_password:
            connection.close()
            raise PasswordUnchecked(
                "The database does not ask this machine for a password, so the desk cannot tell who you are. "
                "Have an administrator set its line in pg_hba.conf to scram-sha-256."
            )
        return connection
